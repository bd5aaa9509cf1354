import { InputError } from '../model/input-error.js';
import { DAY, DURATION_PATTERN, HOUR, MINUTE, parseDuration } from '../model/time.js';

type Mark = '.' | ',';

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NUMERIC = /^[+-]?[\d.,'’\s]*\d[.,]?(e[+-]?\d+)?$/i;
/** Either a fraction or a thousand and more. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const CLOCK = /^(?:(\d+)(?:-| days?,? |\.))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$/;
const ISO_DURATION = /^P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i;

/** Reads the numbers and durations of one file, whose cells together tell which decimal mark it uses. */
export class Numbers {
  readonly #mark: Mark;
  /** Whether a cell shows it, as opposed to the delimiter suggesting it. */
  readonly #certain: boolean;

  constructor(cells: Iterable<string>, delimiter: string) {
    let shown: Mark | undefined;
    for (const cell of cells) if ((shown = decimalMarkOf(cell)) !== undefined) break;
    this.#mark = shown ?? (delimiter === ';' ? ',' : '.');
    this.#certain = shown !== undefined;
  }

  /** Nothing if the text is no kind of number. */
  number(text: string): number | undefined {
    if (/^\d+$/.test(text)) return Number(text);
    if (!NUMERIC.test(text)) return undefined;
    const doubtful = AMBIGUOUS.exec(text)?.[1];
    if (doubtful !== undefined && doubtful !== this.#mark && !this.#certain) {
      throw new InputError(
        `${JSON.stringify(text)} may be a fraction or have a thousands separator; write it without one`,
      );
    }
    const [whole = '', ...fraction] = text.split(decimalMarkOf(text) ?? this.#mark);
    if (!/^[+-]?(\d*|\d{1,3}([.,'’\s]\d{3})+)(e[+-]?\d+)?$/i.test(whole)) return undefined;
    const plain = [whole.replace(/[.,'’\s]/g, ''), ...fraction].join('.');
    return PLAIN.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : undefined;
  }

  duration(text: string): number {
    const seconds = this.number(text) ?? writtenDuration(text);
    if (seconds !== undefined && seconds >= 0) return seconds;
    if (/^\d+:\d\d$/.test(text))
      throw new InputError(`${JSON.stringify(text)} may be hours or minutes; write it as h:mm:ss`);
    throw new InputError(`${JSON.stringify(text)} is not a duration such as 5400, 1h30m or 1:30:00`);
  }
}

/** `1h30m`, `1:30:00`, Slurm's `2-01:30:00` or `PT1H30M`. */
export function writtenDuration(text: string): number | undefined {
  const compact = text.replaceAll(' ', '').toLowerCase();
  if (compact !== '' && DURATION_PATTERN.test(compact)) return parseDuration(compact);
  const parts = CLOCK.exec(text) ?? ISO_DURATION.exec(text);
  if (parts === null) return undefined;
  return [DAY, HOUR, MINUTE, 1].reduce(
    (total, unit, index) => total + unit * Number(parts[index + 1]?.replace(',', '.') ?? 0),
    0,
  );
}

function decimalMarkOf(text: string): Mark | undefined {
  if (!/[.,]/.test(text) || !NUMERIC.test(text) || AMBIGUOUS.test(text)) return undefined;
  const last = text.lastIndexOf('.') > text.lastIndexOf(',') ? '.' : ',';
  if (text.indexOf(last) === text.lastIndexOf(last)) return last;
  // A mark that comes twice separates thousands.
  if (!/^[+-]?\d{1,3}([.,]\d{3})+$/.test(text)) return undefined;
  return last === '.' ? ',' : '.';
}
