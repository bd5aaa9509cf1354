import { InputError } from '../model/input-error.js';
import { DAY, HOUR, MINUTE } from '../model/time.js';
import type { DateOrder, WorkloadOptions } from './workload.js';

const DATE = String.raw`(?<first>\d{1,4})(?<mark>[-/.])(?<second>\d{1,2})\k<mark>(?<third>\d{1,4})`;
const TIME = String.raw`(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<seconds>\d\d(?:[.,]\d+)?))?\s*(?<half>[AP]M)?`;
const OFFSET = String.raw`(?<utc>Z|UTC|GMT)?(?:(?<sign>[+-])(?<offsetHours>\d\d):?(?<offsetMinutes>\d\d)?)?(?: UTC)?`;
const TIMESTAMP = new RegExp(String.raw`^${DATE}(?:(?:T|,?\s+)${TIME}\s*${OFFSET})?$`, 'i');

type Parts = Partial<Record<string, string>>;

/** Reads the timestamps of one file, whose dates together may tell whether the day or the month comes first. */
export class Timestamps {
  readonly #order: DateOrder | undefined;
  readonly #zone: Intl.DateTimeFormat | undefined;

  constructor(cells: Iterable<string>, { dateOrder, timeZone }: WorkloadOptions) {
    this.#order = dateOrder ?? orderShownBy(cells);
    this.#zone =
      timeZone === undefined ? undefined : new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  }

  /** Seconds since 1970, or nothing if the text is not shaped like a timestamp. */
  read(text: string, repeatedHour: 'refuse' | 'first' = 'refuse'): number | undefined {
    const parts: Parts | undefined = TIMESTAMP.exec(text)?.groups;
    if (parts === undefined) return undefined;
    const local = this.#midnight(parts, text) + timeOfDay(parts, text);
    if (parts.sign !== undefined) return local - offsetOf(parts);
    if (parts.utc !== undefined || this.#zone === undefined) return local;

    const offsets = new Set([this.#offsetAt(local - DAY), this.#offsetAt(local + DAY)]);
    const [moment, other] = [...offsets]
      .filter((offset) => this.#offsetAt(local - offset) === offset)
      .map((offset) => local - offset);
    if (moment !== undefined && (other === undefined || repeatedHour === 'first')) return moment;
    throw new InputError(
      `${JSON.stringify(text)} ${moment === undefined ? 'is skipped' : 'comes twice'} when the clocks change; give its offset`,
    );
  }

  #midnight({ first = '', mark, second = '', third = '' }: Parts, text: string): number {
    const order = first.length === 4 ? 'ymd' : (this.#order ?? (mark === '.' ? 'dmy' : undefined));
    if (order === undefined)
      throw new InputError(`${JSON.stringify(text)} may have the day or the month first; say which with --date-order`);
    const part = (letter: string): number => Number([first, second, third][order.indexOf(letter)]);
    const date = new Date(Date.UTC(part('y') < 100 ? 2000 + part('y') : part('y'), part('m') - 1, part('d')));
    if (date.getUTCMonth() !== part('m') - 1) throw new InputError(`${JSON.stringify(text)} is not a date`);
    return date.getTime() / 1000;
  }

  #offsetAt(seconds: number): number {
    return offsetOf(
      /(?<sign>[+-])(?<offsetHours>\d\d):(?<offsetMinutes>\d\d)/.exec(this.#zone?.format(seconds * 1000) ?? '')
        ?.groups ?? {},
    );
  }
}

function offsetOf({ sign, offsetHours = '0', offsetMinutes = '0' }: Parts): number {
  return (sign === '-' ? -1 : 1) * (Number(offsetHours) * HOUR + Number(offsetMinutes) * MINUTE);
}

function timeOfDay({ hour = '0', minute = '0', seconds = '0', half }: Parts, text: string): number {
  const hours = half === undefined ? Number(hour) : (Number(hour) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0);
  const rest = Number(seconds.replace(',', '.'));
  if (hours > 24 || Number(minute) > 59 || rest >= 61)
    throw new InputError(`${JSON.stringify(text)} is not a time of day`);
  return hours * HOUR + Number(minute) * MINUTE + rest;
}

function orderShownBy(cells: Iterable<string>): DateOrder | undefined {
  for (const cell of cells) {
    const [, first, second] = /^(\d{1,2})[-/](\d{1,2})[-/]\d/.exec(cell) ?? [];
    if (Number(first) > 12) return 'dmy';
    if (Number(second) > 12) return 'mdy';
  }
  return undefined;
}
