import type { Reason } from '../../api/conditions.js';
import { doubled, HOUR, MINUTE } from '../../model/time.js';
import type { SpotSupply } from '../../planner/snapshot.js';
import { NO_LIFETIMES, withLifetimes, type Lifetimes } from '../../policies/cost/lifetimes.js';
import { backOff, isPaused, NO_BACK_OFF, type BackOff } from '../values/back-off.js';
import type { PoolEvent } from '../values/events.js';
import { overdueAt, type NodeInfo, type OpenPool } from '../values/info.js';

/** What a pool learns of spot capacity, from what becomes of the nodes that it orders. */

/** From one order to the next, in a stock-out. */
const PROBE_SECONDS = { first: 5, longest: 5 * MINUTE };
/** Nodes that turn out to be too few for a gang are paid for, so gangs try far less often. */
const GANG_SECONDS = { first: 10 * MINUTE, longest: 4 * HOUR };

const RECLAIMED = 'A spot node was taken away, and none has come since.';
const OVERDUE = 'A spot node is taking much longer than usual to start.';

export interface SpotState {
  /** Since when each machine that is not on its way out has run, by its name. Nothing for one that is only ordered. */
  readonly machines: ReadonlyMap<string, number | undefined>;
  readonly lifetimes: Lifetimes;
  /** Why no more nodes are expected. */
  readonly stockOut: string | undefined;
  /** When the last stock-out ended, unless there is another. */
  readonly backSince?: number;
  /** When a machine last went by itself. */
  readonly lostAt: number;
  /** Orders in a row that have given no job a node, and when the last was made. */
  readonly orders: Readonly<{ inVain: number; at: number }>;
  /** Of the orders for more than one node of a job, after one that was half filled. */
  readonly gangs: BackOff;
}

export function newSpotState(lifetimes: Lifetimes = NO_LIFETIMES): SpotState {
  return {
    machines: new Map(),
    lifetimes,
    stockOut: undefined,
    lostAt: -Infinity,
    orders: { inVain: 0, at: -Infinity },
    gangs: NO_BACK_OFF,
  };
}

interface SpotInput {
  readonly events: readonly PoolEvent[];
  readonly nodes: readonly NodeInfo[];
  /** The pool has no job to run. */
  readonly idle: boolean;
}

export function nextSpot(before: SpotState, input: SpotInput, pool: OpenPool, now: number): SpotState {
  const own = input.nodes.filter(({ machine, view }) => machine.spot && view.state !== 'removing');
  const machines = new Map(
    own.map(({ machine: { name }, initialized }) => [
      name,
      before.machines.get(name) ?? (initialized ? now : undefined),
    ]),
  );
  const lost = [...before.machines].filter(([name]) => !machines.has(name));
  const ran = lost.flatMap(([, since]) => since ?? []);
  const came = [...machines].some(([name, since]) => since !== undefined && before.machines.get(name) === undefined);
  const overdue = own.some(({ initialized, machine }) => !initialized && now >= overdueAt(machine, pool));
  const refusal = failureIn(input.events)?.message;
  const standing = came || input.idle ? undefined : before.stockOut;
  const stockOut = refusal ?? (ran.length > 0 ? RECLAIMED : standing) ?? (overdue ? OVERDUE : undefined);
  const backSince = came && hadGone(before) ? now : before.backSince;
  // An order that is refused at once leaves no machine to date it by.
  const refusedAt = refusal !== undefined && lost.length === 0 ? now : -Infinity;
  return {
    machines,
    lifetimes: withEnded(before, ran, true, now),
    stockOut,
    lostAt: lost.length > 0 ? now : Math.min(now, before.lostAt),
    backSince: stockOut === undefined ? backSince : undefined,
    ...afterOrders(before, own, { refusedAt, overdue, refused: refusal !== undefined }, now),
  };
}

function afterOrders(
  { orders, gangs }: SpotState,
  own: readonly NodeInfo[],
  { refusedAt, overdue, refused }: Readonly<{ refusedAt: number; overdue: boolean; refused: boolean }>,
  now: number,
): Pick<SpotState, 'orders' | 'gangs'> {
  const at = own.reduce((last, { machine }) => Math.max(last, machine.orderedAt), Math.max(orders.at, refusedAt));
  const used = own.some(({ machine, view }) => machine.orderedAt >= at && view.usedSlots > 0);
  const unused = own.filter(({ view }) => view.usedSlots === 0);
  const short = refused ? unused.length > 0 : overdue && unused.some(({ initialized }) => initialized);
  const halfFilled = short && !isPaused(gangs, now);
  const forgotten = now > gangs.until + GANG_SECONDS.longest;
  return {
    orders: { inVain: used ? 0 : orders.inVain + Number(at > orders.at), at },
    gangs: halfFilled ? backOff(forgotten ? NO_BACK_OFF : gangs, now, GANG_SECONDS) : gangs,
  };
}

/** An order that was only slow is no sign of that, and nor is the loss of one node among others. */
function hadGone({ stockOut, machines }: SpotState): boolean {
  return stockOut !== undefined && stockOut !== OVERDUE && runningSince(machines).length === 0;
}

function failureIn(events: readonly PoolEvent[]): Reason | undefined {
  return events.find((event) => event.kind === 'spotOrderFailed')?.failure;
}

/** The pool lets these machines go itself, so each has only lasted at least so long. */
export function afterRelease(spot: SpotState, names: readonly string[], now: number): SpotState {
  if (!names.some((name) => spot.machines.has(name))) return spot;
  const ran = names.flatMap((name) => spot.machines.get(name) ?? []);
  const machines = new Map(spot.machines);
  for (const name of names) machines.delete(name);
  return { ...spot, machines, lifetimes: withEnded(spot, ran, false, now) };
}

/** `ran` has since when each had run. */
function withEnded(
  { lifetimes, machines }: SpotState,
  ran: readonly number[],
  reclaimed: boolean,
  now: number,
): Lifetimes {
  if (ran.length === 0) return lifetimes;
  const weight = 1 / runningSince(machines).length;
  return withLifetimes(
    lifetimes,
    ran.map((since) => ({ seconds: Math.max(0, now - since), reclaimed, weight })),
    now,
  );
}

function runningSince(machines: SpotState['machines']): number[] {
  return [...machines.values()].filter((since) => since !== undefined);
}

/** With the nodes that are still running. */
export function lifetimesOf(spot: SpotState, now: number): Lifetimes {
  return withLifetimes(withEnded(spot, runningSince(spot.machines), false, now), [], now);
}

/** In a stock-out there is one order at a time, and ever fewer. */
export function nextOrderAt({ stockOut, machines, orders, lostAt }: SpotState): number {
  const { inVain, at } = orders;
  if (stockOut === undefined) return -Infinity;
  if ([...machines.values()].includes(undefined)) return Infinity;
  const { first, longest } = PROBE_SECONDS;
  const pause = inVain === 0 ? 0 : doubled(first, inVain - 1, longest);
  // An order names a total, which would replace the machines that go in the same moment.
  return Math.max(at + pause, lostAt + 1);
}

export function supplyOf(state: SpotState, pool: OpenPool, now: number): SpotSupply | undefined {
  const { objective, prices, spot } = pool.pool.spec;
  if (objective !== 'Cost' || spot === undefined || prices === undefined) return undefined;
  const price = Number(spot.nodeHour) / Number(prices.nodeHour);
  const { maxNodes = Infinity } = spot;
  if (!(price < 1) || maxNodes === 0) return undefined;
  const canOrder = now >= nextOrderAt(state);
  return {
    price,
    maxNodes,
    lifetimes: lifetimesOf(state, now),
    stockOut: state.stockOut !== undefined,
    backSince: state.backSince,
    canOrder,
    overdueAfter: overdueAt({ orderedAt: 0 }, pool),
    gangsPaused: isPaused(state.gangs, now),
  };
}
