import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { formatDuration, parseDuration } from '../../model/time.js';
import type { JobSpec } from '../../ports/records.js';

type Shown = Required<Pick<DeadlineJobStatus, 'estimate' | 'expectedDuration'>>;

/** Which run times a job is planned with, and why, a sentence each. */
export function explainDuration(spec: JobSpec, { estimate, expectedDuration, phase }: DeadlineJobStatus): string[] {
  if (estimate === undefined || expectedDuration === undefined) return [];
  const shown = { estimate, expectedDuration };
  const basis = spec.duration === undefined ? undeclared(spec, shown) : declared(spec.duration, spec, shown, phase);
  return phase === 'Waiting' ? [...basis, ...room(spec, shown)] : basis;
}

function declared(duration: number, spec: JobSpec, shown: Shown, phase: DeadlineJobStatus['phase']): string[] {
  const { estimate, expectedDuration } = shown;
  const planned = `Capacity is planned for ${expectedDuration}`;
  if (estimate.source === 'Quota')
    return [`${planned}, though jobs like it end sooner, since a quota might keep late starts from running together.`];
  if (estimate.source === 'Declared' || estimate.source === 'None') {
    const overruns = parseDuration(expectedDuration) > duration;
    return [
      overruns
        ? `${planned}, since it has overrun.`
        : 'Capacity is planned for that duration, since no finished job says otherwise.',
    ];
  }
  const whose =
    estimate.source === 'Family'
      ? `the last runs of ${itsFamily(spec)}`
      : `the share of their durations that jobs in its ${estimate.source.toLowerCase()} use, since ${itsFamily(spec)} has no finished job`;
  if (phase === 'Running') return [`${planned}, going by how long it has run and by ${whose}.`];
  return [
    `${planned}, going by ${whose}.`,
    `Its latest start goes by the ${formatDuration(duration)} that it declares.`,
  ];
}

function undeclared(spec: JobSpec, { estimate: { duration }, expectedDuration }: Shown): string[] {
  if (duration === undefined)
    return [`It does not wait for a lower peak, since ${itsFamily(spec)} has no finished job to go by.`];
  const each = (spec.waves ?? 1) > 1 ? ' for each pod' : '';
  const tooLong = (spec.waves ?? 1) * parseDuration(duration) >= spec.deadline - spec.release;
  return [
    `The last runs of ${itsFamily(spec)} took at most ${duration}, which stands in for a duration${each}.`,
    tooLong
      ? 'Its window has no room beyond that, so it does not wait.'
      : `Capacity is planned for ${expectedDuration}.`,
  ];
}

function room({ duration }: JobSpec, { estimate: { margin, reservedRetries } }: Shown): string[] {
  const why = duration === undefined ? 'in case this run is longer' : 'since other jobs have overrun';
  const attempts = reservedRetries === 1 ? 'one more attempt' : `${reservedRetries ?? 0} more attempts`;
  return [
    ...(margin === undefined ? [] : [`It is planned to end ${margin} early, ${why}.`]),
    ...(reservedRetries === undefined ? [] : [`It keeps room for ${attempts}, as far as its window allows.`]),
  ];
}

/** A hash would tell no one anything. */
function itsFamily({ family }: JobSpec): string {
  return family === undefined || family.startsWith('#') ? 'its family' : `its family (${family})`;
}
