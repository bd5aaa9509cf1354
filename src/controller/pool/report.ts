import { condition, toConditions, type Reason } from '../../api/conditions.js';
import { sameJson } from '../../model/same-json.js';
import { foundNoNode, isLate, type Forecast } from '../../planner/plan.js';
import type { PoolRecord } from '../../ports/records.js';
import { observe, tellJob, type Action, type Result } from '../values/actions.js';
import type { Feasibility } from '../values/feasibility.js';
import type { PoolInfo } from '../values/info.js';
import { isNearStored } from '../values/planned-start.js';
import { hourlyCost } from './cost.js';
import { memoryOf, problemOf, type Lifecycle } from './lifecycle.js';
import type { PoolInput, PoolState } from './state.js';
import { countNodes, scaleUpFailure, statusOf } from './status.js';

const READY = { reason: 'Ready', message: 'The pool is planning its jobs.' };
/** A forecast goes through every waiting job, and no job is started meanwhile. */
const FORECASTS_A_SECOND = 10_000;

/** What was last said of a pool. */
export interface PoolReport extends Pick<PoolInfo, 'forecasts' | 'scaleUpFailure'> {
  readonly epoch: number;
  readonly forecastAt?: number;
  /** Set where other pods may be why a job finds no node. */
  readonly blockers?: Feasibility;
  readonly statusAt?: number;
  /** Of the jobs that the status cites, which may since have been deleted. */
  readonly names?: ReadonlyMap<string, string>;
}

export interface ReportInput extends Pick<PoolInput, 'jobs' | 'nodes'> {
  readonly record: PoolRecord;
  readonly lifecycle: Lifecycle;
  readonly open: PoolState | undefined;
  /** Set if a plan has just been made. */
  readonly planSeconds: number | undefined;
  readonly skipProgressStatus: boolean;
}

export const NO_REPORT: PoolReport = { epoch: 0 };

/** Observers are told after every plan. The forecast and the status follow at most once a second. */
export function decideReport(before: PoolReport, input: ReportInput, now: number): Result<PoolReport> {
  const { open, planSeconds, skipProgressStatus, record } = input;
  const forecastAt = nextForecastAt(before, input, now);
  const forecasts = !skipProgressStatus && hasPlannedAll(open) && forecastAt <= now;
  const state = forecasts ? withForecast(before, open, input, now) : before;
  const affected = forecasts ? jobsAffected(before, state, input, now) : [];
  const actions: Action[] = affected.map((uid) => tellJob(uid));
  if (open?.figures !== undefined && (planSeconds !== undefined || state.epoch !== before.epoch)) {
    const { waiting, starting, running, atRisk } = input.jobs.counts;
    const reading = {
      nodes: countNodes(input.nodes),
      jobs: { waiting, starting, running },
      jobsAtRisk: atRisk,
      doublingEpoch: state.epoch,
      massOutage: open.outage.nextStepAt !== undefined,
      hourlyCost: hourlyCost(open.pool.spec, input.nodes),
      planSeconds,
      ...open.figures,
    };
    actions.push(observe({ kind: 'planned', pool: record.name, time: now, reading }));
  }
  if (skipProgressStatus) return { state, actions, requeueAt: Infinity };
  if (state.statusAt === now) return { state, actions, requeueAt: now + 1 };
  // The jobs take in the forecast first, so that the status counts those that it puts at risk.
  if (affected.length > 0) return { state, actions, requeueAt: now };
  const putOff = forecastAt > now && before.forecastAt !== now;
  return { state: writeStatus(state, input, actions, now), actions, requeueAt: putOff ? forecastAt : Infinity };
}

/** A forecast without the jobs that the planner has yet to take in would promise too much. */
function hasPlannedAll(open: PoolState | undefined): open is PoolState {
  return open?.figures !== undefined && open.changedJobs.length === 0;
}

function nextForecastAt({ forecastAt = Infinity }: PoolReport, { jobs }: ReportInput, now: number): number {
  // The first is due at once, and so is one after the clock was set back.
  return now < forecastAt ? now : forecastAt + Math.max(1, Math.ceil(jobs.counts.waiting / FORECASTS_A_SECOND));
}

function withForecast(before: PoolReport, open: PoolState, { nodes }: ReportInput, now: number): PoolReport {
  const [forecasts, epoch] = [open.planner.forecast(), open.planner.epoch()];
  const blockers = open.feasibility.askedCluster ? open.feasibility : undefined;
  return { ...before, forecasts, epoch, blockers, scaleUpFailure: scaleUpFailure(open, nodes, now), forecastAt: now };
}

/** Only those whose statuses would change are decided again. */
function jobsAffected(before: PoolReport, after: PoolReport, { jobs }: ReportInput, now: number): string[] {
  const all = !sameJson(before.scaleUpFailure, after.scaleUpFailure);
  const affected: string[] = [];
  after.forecasts?.forEach((forecast, uid) => {
    const old = before.forecasts?.get(uid);
    const blocked = after.blockers !== before.blockers && foundNoNode(forecast);
    const moved =
      old?.plannedStart !== forecast.plannedStart &&
      !isNearStored(jobs.byUid.get(uid)?.plannedStart, forecast.plannedStart, now);
    if (all || blocked || moved || old === undefined || differs(old, forecast)) affected.push(uid);
  });
  before.forecasts?.forEach(({ preempted }, uid) => {
    if (preempted && !after.forecasts?.has(uid)) affected.push(uid);
  });
  return affected.filter((uid) => jobs.byUid.has(uid));
}

function differs(before: Forecast, after: Forecast): boolean {
  const sameWords = before.reason === after.reason && before.loss === after.loss && before.preempts === after.preempts;
  return !sameWords || isLate(before) !== isLate(after);
}

function writeStatus(before: PoolReport, input: ReportInput, actions: Action[], now: number): PoolReport {
  const { record, lifecycle, open, jobs } = input;
  const { generation, status: stored } = record;
  const names = new Map<string, string>();
  const nameOf = (uid: string): string => {
    const name = jobs.byUid.get(uid)?.name ?? before.names?.get(uid) ?? '(a deleted job)';
    names.set(uid, name);
    return name;
  };
  const problem = problemOf(lifecycle, record);
  const planned = open?.figures && statusOf({ ...open, figures: open.figures }, input, nameOf, now);
  if (planned === undefined && problem === undefined) return before;

  const updates = [condition('Ready', problem === undefined, problem ?? READY), ...(planned?.updates ?? [])];
  const status = {
    ...(planned?.fields ?? { ...stored, ...memoryOf(lifecycle, open) }),
    observedGeneration: generation,
    conditions: toConditions(updates, stored?.conditions, generation, now),
  };
  const isKnown = (type: string, { reason }: Reason): boolean =>
    stored?.conditions.some((old) => old.type === type && old.reason === reason) === true;
  const warnings = updates.filter((update) => update.status === 'False' && !isKnown(update.type, update));
  if (!sameJson(status, stored)) actions.push({ kind: 'writePoolStatus', pool: record, status, warnings });
  return { ...before, names, statusAt: now };
}
