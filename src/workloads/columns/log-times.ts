import { InputError } from '../../model/input-error.js';
import { between, later, type LoggedJob } from '../logged-job.js';
import { writtenDuration } from '../numbers.js';
import { slurmLimit } from '../sacct/time-limit.js';
import type { Row } from '../table.js';
import type { WorkloadBuilder } from '../workload-builder.js';
import { type Cells, type Field, lenient } from './cells.js';
import { Clock } from './clock.js';
import { columnFor, type Role } from './roles.js';
import { checkSeconds, unitOfDurations, unitOfLimits } from './scales.js';

type LogTimes = Omit<LoggedJob, 'id'>;

const NO_LIMIT = /^(unlimited|infinite|inf|invalid|partition_?\w*\+?)$/i;

/** A reader of a row's times, in the units that the first rows show. */
export function logTimes(cells: Cells, isSlurm: boolean, builder: WorkloadBuilder): (row: Row) => LogTimes {
  const clock = clockOf(cells);
  const [release, start, end] = [clock.logged('release'), clock.logged('start'), clock.logged('end')];
  const deadline = clock.logged('deadline');
  const length = (role: Role): Field<number> =>
    cells.field(role, (cell, unit) => {
      if (NO_LIMIT.test(cell) || /^-[\d.]+$/.test(cell)) return undefined;
      return (isSlurm ? slurmDuration(cell) : undefined) ?? cells.numbers.duration(cell, unit);
    });
  const span = lenient((row) => between(start(row), end(row)));
  cells.assume('duration', unitOfDurations(pairsOf(cells, 'duration', span)));
  const [duration, durationText] = [length('duration'), cells.text('duration')];
  cells.assume(
    'limit',
    unitOfLimits(
      pairsOf(
        cells,
        'limit',
        lenient((row) => duration(row) ?? span(row)),
      ),
    ),
  );
  const [wait, estimate] = [length('wait'), length('estimate')];
  const [hasStart, hasEnd] = [cells.has('start') || cells.has('wait'), cells.has('end')];
  const timeLimit = timeLimits(cells, length('limit'), isSlurm, builder);

  return (row) => {
    const [waited, ended] = [wait(row), end(row)];
    const released = release(row);
    const started = notUnset(start(row), released) ?? later(released, waited);
    const due = deadline(row);
    if ((due ?? Infinity) < (released ?? started ?? -Infinity))
      throw new InputError('the deadline is before the release');
    builder.timestamps = clock.hasTimestamps;
    // In columns of fixed width, the seconds of a long run are cut off.
    const isCut = durationText(row)?.endsWith('+') === true && started !== undefined && ended !== undefined;
    return {
      release: released ?? between(waited, started),
      start: started,
      end: notUnset(ended, started),
      duration: isCut ? undefined : duration(row),
      deadline: due,
      estimate: estimate(row),
      timeLimit: timeLimit(row),
      lacksStart: hasStart && started === undefined,
      lacksEnd: hasEnd && notUnset(ended, started) === undefined,
    };
  };
}

function timeLimits(cells: Cells, seconds: Field<number>, isSlurm: boolean, builder: WorkloadBuilder): Field<number> {
  const text = cells.text('limit');
  const limit = lenient(seconds, (sentence) => {
    if (builder.options.loggedEstimates === true) builder.remark(sentence);
  });
  // A table with names of its own may still have come from sacct, which shows in how it writes days.
  return (row) => (isSlurm || /^\d+-/.test(text(row) ?? '') ? slurmLimit(limit(row)) : limit(row));
}

function clockOf(cells: Cells): Clock {
  const clock = new Clock(cells);
  const first =
    columnFor('release', cells.columns) ?? columnFor('start', cells.columns) ?? columnFor('end', cells.columns);
  if (first === undefined) return clock;
  if (first.unit === undefined) checkSeconds(cells.numbersIn(first.role), first);
  clock.setBy(first.role);
  return clock;
}

/** The bare numbers of a column in the first rows, each with the seconds to hold it against. */
function pairsOf(cells: Cells, role: Role, seconds: Field<number>): [number, number][] {
  const bare = cells.bare(role);
  const pairs = cells.table.sample.map((row): [number, number] => [bare(row) ?? 0, seconds(row) ?? 0]);
  return pairs.filter((pair) => pair.every((value) => value > 0));
}

/** On a log's own clock 0 is a time like any other, unless it is before what must come first. */
function notUnset(time: number | undefined, earlier = 0): number | undefined {
  return time === 0 && earlier > 0 ? undefined : time;
}

/** Slurm leaves out the hours of a short time, and marks with `+` where it has cut a long one. */
function slurmDuration(text: string): number | undefined {
  const [, days, kept] = /^(\d+-)(\d\d[\d:]{0,5})\+$/.exec(text) ?? [];
  if (days !== undefined && kept !== undefined) return writtenDuration(days + kept + '00:00:00'.slice(kept.length));
  return /^\d+:\d\d(\.\d+)?$/.test(text) ? writtenDuration(`0:${text}`) : undefined;
}
