import { Controller } from '../controller/runtime/controller.js';
import { InputError } from '../model/input-error.js';
import type { WorkloadJob } from '../model/job.js';
import type { Log } from '../ports/log.js';
import type { Observer } from '../ports/observer.js';
import { Simulator } from '../simulator/simulator.js';
import { ResultCounter } from './result-counter.js';
import type { SimulationOptions, SimulationResult } from './simulation.js';

/** Replays a workload on a simulated cluster, under the real controller. It hears of each job at its release. */
export async function simulate(
  workload: readonly WorkloadJob[],
  options: SimulationOptions = {},
): Promise<SimulationResult> {
  checkFit(workload, options);
  const jobs = workload.toSorted((a, b) => a.release - b.release);
  const score = new ResultCounter(jobs, options);
  const simulator = new Simulator(jobs[0]?.release ?? 0, options, score.noteRun);
  const { clock, cloud, cluster } = simulator;

  let failure: Error | undefined;
  const ignore = (): void => undefined;
  const error: Log['error'] = (message, fields) =>
    (failure ??= new Error(`${message}: ${String(fields?.stack ?? fields?.error)}`));
  const observer: Observer = (observation) => {
    score.observe(observation);
    options.observer?.(observation);
  };
  const log = { debug: ignore, info: ignore, warn: ignore, error };
  const controller = new Controller({
    cluster,
    clock,
    log,
    observer,
    skipProgressStatus: true,
    maxLiveJobs: Infinity,
    createPolicy: options.createPolicy,
  });
  await controller.start();
  submitInTurn(jobs, simulator);

  // Idle nodes are paid for until they time out, but those that would stay for good are not waited for.
  const lastIdleAt = (): number => score.endedAt + (options.nodeStartup ?? 0) + (options.idleTimeout ?? 0);
  const runUntil = (limit: number, isOver: () => boolean): Promise<void> => {
    const done = (): boolean => {
      score.noteInstant(cloud.machines.size);
      return failure !== undefined || isOver();
    };
    return clock.run(limit, { done, pace: options.pace });
  };
  await runUntil(Infinity, () => score.unfinished === 0);
  await runUntil(lastIdleAt(), () => cloud.machines.size === 0);
  await controller.stop();
  if (failure !== undefined) throw failure;
  if (score.unfinished > 0) throw new Error(`the simulation stalled with ${score.unfinished} jobs unfinished`);
  return score.result(cloud.nodeSeconds);
}

function submitInTurn(jobs: readonly WorkloadJob[], simulator: Simulator): void {
  let index = 0;
  const submitDue = (): void => {
    for (let job = jobs[index]; job !== undefined; job = jobs[++index]) {
      if (job.release > simulator.clock.now()) {
        simulator.clock.at(job.release, submitDue);
        return;
      }
      simulator.submit(job);
    }
  };
  submitDue();
}

function checkFit(jobs: readonly WorkloadJob[], { slotsPerNode = 1, maxNodes = Infinity }: SimulationOptions): void {
  const ids = new Set<string>();
  for (const { id, slots, parallelism } of jobs) {
    const name = JSON.stringify(id);
    if (ids.has(id)) throw new InputError(`the id ${name} is used twice`);
    ids.add(id);
    if (slots > slotsPerNode)
      throw new InputError(`job ${name} takes ${slots} slots and a node has ${slotsPerNode}; see --slots-per-node`);
    const nodes = Math.ceil(parallelism / Math.floor(slotsPerNode / slots));
    if (nodes > maxNodes)
      throw new InputError(`job ${name} needs ${nodes} nodes at once, and --max-nodes is ${maxNodes}`);
  }
}
