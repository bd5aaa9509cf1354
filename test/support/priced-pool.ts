import { Rig } from './rig.js';

export const ids = (count) => [...Array(count).keys()].map((index) => `job-${index}`);
const TIMING = { nodeStartup: 60, safetyMargin: 30, preemptionCost: 20 };
export const COST = { objective: 'Cost', nodePrice: 1, ...TIMING };
export const nodesOf = (rig, id) => rig.runs.filter(({ job }) => job === id).map(({ node }) => node.split('-')[0]);
export const inTime = (rig, id) => rig.condition(id, 'DeadlineMet')?.status === 'True';
export const onTrack = (rig, id) => [rig.condition(id, 'OnTrack').status, rig.condition(id, 'OnTrack').reason];

/** `stock` has the number of spot nodes from each time on. */
export function spotRig(stock = {}, { refuses = false, ...options } = {}) {
  const rig = new Rig({ ...COST, spotPrice: 0.3, ...options });
  [rig.cloud.spot.refuses, rig.cloud.spot.noticeSeconds] = [refuses, 120];
  for (const [time, nodes] of Object.entries(stock)) rig.at(Number(time), () => rig.cloud.spot.setStock(nodes));
  return rig;
}
