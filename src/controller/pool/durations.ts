import { affectedBy, isOutdated } from '../../durations/estimate.js';
import { DurationHistory, type HistoryChange, type StoredHistory } from '../../durations/history.js';
import type { PoolRecord } from '../../ports/records.js';
import { tellJob, type Action, type Result } from '../values/actions.js';
import type { PoolEvent } from '../values/events.js';
import { estimateOf, type PoolJobs } from '../values/info.js';

/** The pause between two saves grows with the history, to a few minutes. */
const SAVE_PAUSE = { seconds: 10, samplesASecond: 100 };

/** What a pool has learned of run times. It outlasts the pool's edits. */
export interface PoolDurations {
  /** The pool's. */
  readonly uid: string;
  readonly history: DurationHistory;
  /** It has samples that the cluster may not have. */
  readonly unsaved: boolean;
  /** What is being saved, unless a sample has come since. */
  readonly saving?: StoredHistory;
  readonly savedAt: number;
}

export interface DurationsInput {
  readonly events: readonly PoolEvent[];
  readonly record: PoolRecord;
  readonly stored: StoredHistory | undefined;
  readonly jobs: PoolJobs;
  readonly skipProgressStatus: boolean;
}

/** Learns from the jobs that have ended, and has those decided again whose estimates that changes. */
export function decideDurations(
  before: PoolDurations | undefined,
  { events, record, stored, jobs, skipProgressStatus }: DurationsInput,
  now: number,
): Result<PoolDurations> {
  const { uid, name } = record;
  let state =
    before?.uid === uid ? before : { uid, history: new DurationHistory(stored), unsaved: false, savedAt: -Infinity };
  if (events.some((event) => event.kind === 'durationsSaved' && event.history === state.saving))
    state = { ...state, unsaved: false, saving: undefined, savedAt: now };

  const { history } = state;
  // A job that had ended before this process saw it is in the history, unless it ended after the last save.
  const runs = events
    .filter((event) => event.kind === 'jobRan')
    .filter((run) => !run.recovered || run.endedAt > history.until);
  const changes: HistoryChange[] = [];
  for (const { lineage, sample, endedAt } of runs.sort((a, b) => a.endedAt - b.endedAt))
    changes.push(...history.add(lineage, sample, endedAt));
  if (runs.length > 0)
    state = { ...state, unsaved: true, saving: undefined, savedAt: state.saving ? now : state.savedAt };
  const actions = runs.length > 0 ? outdatedBy(changes, history, jobs) : [];
  if (!state.unsaved || skipProgressStatus) return { state, actions, requeueAt: Infinity };

  const saveAt = state.savedAt + SAVE_PAUSE.seconds + Math.floor(history.size / SAVE_PAUSE.samplesASecond);
  if (state.savedAt <= now && now < saveAt) return { state, actions, requeueAt: saveAt };
  const saving = state.saving ?? history.toStored();
  actions.push({ kind: 'saveDurations', pool: { name, uid }, history: saving });
  return { state: { ...state, saving }, actions, requeueAt: Infinity };
}

function outdatedBy(changes: readonly HistoryChange[], history: DurationHistory, jobs: PoolJobs): Action[] {
  const isAffected = affectedBy(changes);
  if (isAffected === undefined) return [];
  const actions: Action[] = [];
  for (const job of jobs.byUid.values()) {
    if (job.phase === undefined || !isAffected(job.spec.family, job.estimate)) continue;
    if (isOutdated(job.estimate, estimateOf(job, history))) actions.push(tellJob(job.uid));
  }
  return actions;
}
