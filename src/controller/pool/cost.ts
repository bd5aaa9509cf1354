import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { billOf, formatMoney } from '../../model/bill.js';
import { HOUR } from '../../model/time.js';
import { survival } from '../../policies/cost/lifetimes.js';
import type { PoolReading } from '../../ports/observer.js';
import type { NodeInfo } from '../values/info.js';
import { isPartOfPool } from './plan.js';
import { lifetimesOf } from './spot-supply.js';
import type { PoolState } from './state.js';

/** What a pool's nodes cost at present. */

type PaidNodes = NonNullable<DeadlinePoolStatus['cost']>['nodes'];

/** A dependable node is paid from its order. A spot order may wait for stock, so it is paid once its Node is there. */
function paidNodes({ prices }: DeadlinePoolSpec, nodes: readonly NodeInfo[]): PaidNodes {
  const own = nodes.filter(
    (info) => info.view.state !== 'spare' && info.machine.state !== 'failed' && isPartOfPool(info),
  );
  const dependable = own.filter(({ machine }) => !machine.spot).length;
  const committed = Math.min(dependable, prices?.committedNodes ?? 0);
  return {
    committed,
    onDemand: dependable - committed,
    spot: own.filter(({ machine, node }) => machine.spot && node).length,
  };
}

export function hourlyCost(spec: DeadlinePoolSpec, nodes: readonly NodeInfo[]): PoolReading['hourlyCost'] {
  if (spec.prices === undefined) return undefined;
  const { nodeHour, committedNodes, committedNodeHour = nodeHour } = spec.prices;
  const { committed, onDemand, spot } = paidNodes(spec, nodes);
  const bill = billOf({
    committed: committedNodes * Number(committedNodeHour),
    onDemand: onDemand * Number(nodeHour),
    spot: spot * Number(spec.spot?.nodeHour ?? 0),
  });
  return { ...bill, allOnDemand: (committed + onDemand + spot) * Number(nodeHour) };
}

export function costStatus(
  { pool: { spec }, spot }: PoolState,
  nodes: readonly NodeInfo[],
  now: number,
): Pick<DeadlinePoolStatus, 'cost' | 'spot'> {
  const cost = hourlyCost(spec, nodes);
  return {
    cost: cost && {
      nodes: paidNodes(spec, nodes),
      perHour: formatMoney(cost.total),
      onDemandPerHour: formatMoney(cost.allOnDemand),
    },
    spot: spec.spot && {
      nodes: nodes.filter(({ machine }) => machine.spot).length,
      stockOut: spot.stockOut,
      percentLastingAnHour: Math.round(100 * survival(lifetimesOf(spot, now), HOUR).chance),
    },
  };
}
