import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import { KARPENTER_CAPACITY_LABEL } from '../api/names.js';
import { spotSelector, type Spot } from '../api/prices.js';
import type { KarpenterSpec } from '../api/providers.js';
import { sameJson } from '../model/same-json.js';
import { NothingToManage, type ElasticProvider } from '../ports/provider.js';

/** The spec that the spot provider is opened with. Throws `NothingToManage` if it could order no spot node. */
export function spotSpecOf(spec: DeadlinePoolSpec, spot: Spot): DeadlinePoolSpec {
  const { karpenter, ...others } = spot.provider;
  const nodeSelector = { ...spec.nodeSelector, ...spotSelector(spot) };
  if (others.placeholder && sameJson(nodeSelector, spec.nodeSelector))
    throw new NothingToManage('placeholders need a spot.nodeSelector that names the spot node group');
  if (others.clusterAPI && sameJson(others.clusterAPI, spec.provider.clusterAPI))
    throw new NothingToManage('spot nodes need a MachineDeployment or MachineSet of their own');
  const provider = karpenter ? { karpenter: spotClaims(karpenter, spec.provider.karpenter) } : others;
  return { ...spec, nodeSelector, provider };
}

function spotClaims(given: NonNullable<Spot['provider']['karpenter']>, own: KarpenterSpec | undefined): KarpenterSpec {
  const { nodeClassRef, requirements = [], ...rest } = { ...own, ...given };
  if (nodeClassRef === undefined) throw new NothingToManage('spot.provider.karpenter needs a nodeClassRef');
  return { ...rest, nodeClassRef, requirements: requirements.filter(({ key }) => key !== KARPENTER_CAPACITY_LABEL) };
}

/** A pool goes on with its dependable nodes though its spot provider has none and can get none. */
export async function withSpot(
  dependable: ElasticProvider,
  open: () => Promise<ElasticProvider>,
): Promise<ElasticProvider> {
  const spot = await open().catch((error: unknown) => {
    if (error instanceof NothingToManage) return refusing(error);
    dependable.close();
    throw error;
  });
  return {
    kind: 'elastic',
    machines: () => [...dependable.machines(), ...spot.machines().map((machine) => ({ ...machine, spot: true }))],
    growTo: (total, zones) => dependable.growTo(total, zones),
    growSpotTo: (total, zones) => spot.growTo(total, zones),
    remove: (machine) => (machine.spot ? spot : dependable).remove(machine),
    cleanUp: async () => {
      await spot.cleanUp?.();
      await dependable.cleanUp?.();
    },
    close: () => {
      spot.close();
      dependable.close();
    },
  };
}

function refusing(error: Error): ElasticProvider {
  const refuse = (): Promise<void> => Promise.reject(error);
  return { kind: 'elastic', machines: () => [], growTo: refuse, remove: refuse, close: () => undefined };
}
