import { CsvError, parse, type Options } from 'csv-parse/sync';
import { InputError, within } from '../model/input-error.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** The header may stand below a title, but no further down than this. */
const HEADER_LINES = 50;

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** Delimited text under a header, whose names count whatever their case and order. */
export class Table {
  readonly delimiter: string;
  readonly rows: Row[] = [];
  readonly #header: readonly string[];

  /** The header is the first line that has all of `required`. */
  constructor(text: string, required: readonly string[], quoted = true) {
    const { line, delimiter, names } = findHeader(text, required);
    this.delimiter = delimiter;
    this.#header = names;
    const body = text.replace(new RegExp(`^(?:[^\\n]*(?:\\n|$)){${line}}`), '');
    const onRecord: Options['on_record'] = (cells, { lines }) => {
      // Joined exports repeat the header.
      const repeated =
        cells[0] !== undefined &&
        nameOf(cells[0]) === names[0] &&
        cells.every((cell, index) => nameOf(cell) === names[index]);
      if (!repeated && cells.some((cell) => cell.trim() !== '')) this.rows.push({ line: line + lines, cells });
      return null;
    };
    try {
      parse(body, { ...optionsFor(delimiter), quote: quoted && '"', on_record: onRecord });
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      throw new InputError(`line ${(this.rows.at(-1)?.line ?? line) + 1}: a quotation mark is not closed`);
    }
  }

  /** A reader of the first of these columns that there is. It gives nothing for an empty cell. */
  column(...names: string[]): (row: Row) => string | undefined {
    const name = names.find((wanted) => this.#header.includes(wanted)) ?? '\n';
    const index = this.#header.indexOf(name);
    if (index !== this.#header.lastIndexOf(name)) throw new InputError(`the header has two columns named ${name}`);
    return ({ cells }) => cells[index]?.trim() || undefined;
  }

  *cellsOf(...names: string[]): Generator<string> {
    for (const read of names.map((name) => this.column(name))) for (const row of this.rows) yield read(row) ?? '';
  }

  /** An error in `read` is told with its line. */
  forEach(read: (row: Row) => void): void {
    for (const row of this.rows) {
      within(`line ${row.line}`, () => {
        if (row.cells.slice(this.#header.length).some((cell) => cell.trim() !== '')) {
          throw new InputError(
            `it has ${row.cells.length} cells and the header has ${this.#header.length}; put a cell that holds ${JSON.stringify(this.delimiter)} in quotes`,
          );
        }
        read(row);
      });
    }
  }
}

function optionsFor(delimiter: string): Options {
  return { delimiter, record_delimiter: '\n', relax_column_count: true, relax_quotes: true, ltrim: delimiter !== '\t' };
}

function findHeader(text: string, required: readonly string[]): { line: number; delimiter: string; names: string[] } {
  let nearest: { line: number; missing: readonly string[] } | undefined;
  for (const [index, line] of text.split('\n', HEADER_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const names = cellsOfLine(line, delimiter).map(nameOf);
      const missing = required.filter((name) => !names.includes(name));
      if (missing.length === 0) return { line: index + 1, delimiter, names };
      if (missing.length < (nearest?.missing ?? required).length) nearest = { line: index + 1, missing };
    }
  }
  if (nearest === undefined) throw new InputError(`no header with the columns ${required.join(' and ')} was found`);
  throw new InputError(`line ${nearest.line}: the header has no column ${nearest.missing.join(' or ')}`);
}

function cellsOfLine(line: string, delimiter: string): string[] {
  try {
    return parse(line, optionsFor(delimiter))[0] ?? [];
  } catch {
    // A title may hold a lone quotation mark.
    return [];
  }
}

function nameOf(cell: string): string {
  return cell.replace(/^[\s#"]+|[\s"]+$/g, '').toLowerCase();
}
