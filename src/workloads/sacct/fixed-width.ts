import { type Header, type Row, Table } from '../table.js';
import type { Text } from '../text.js';
import { isReadField, READ_FIELDS } from './fields.js';
import { fits, isNumbered } from './header.js';

type Span = readonly [from: number, to: number];

const RULE = /^\s*-[- ]*$/;
/** How far a row may stand from the dashes, nearest first. */
const SHIFTS = [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7, 8, -8];

/** The output of sacct without `-P`, whose columns are as wide as the dashes below their names. */
export function fixedWidthTable(text: Text, header: Header): Table {
  const rule = text.head.split('\n', header.line + 1)[header.line] ?? '';
  const dashes = RULE.test(rule) ? [...rule.matchAll(/-+/g)] : [];
  const ruled = dashes.map(({ index, 0: { length } }): Span => [index, index + length]);
  const spans = header.line === 0 && ruled.length === 0 ? impliedSpans(text.head, header) : ruled;
  const names = header.names.map((name, index) => wholeName(name, dashes[index]?.[0].length));

  return new Table({ ...header, names }, function* (): Generator<Row> {
    for (const [content, line] of text.lines()) {
      if (line <= header.line || RULE.test(content)) continue;
      const words = content.trim().split(/\s+(?!by \d)(?<! by )/);
      if (words.every((word, index) => word === header.names[index])) continue;
      const cells = spans.length === names.length ? cellsIn(content, spans) : undefined;
      if (cells !== undefined || words.length === names.length) yield { line, cells: cells ?? words };
      else yield { line, cells: words, fault: 'its cells do not stand under the names of the columns' };
    }
  });
}

/** With no dashes, a row that has every cell shows the columns: the id is flush left, and the others flush right. */
function impliedSpans(head: string, header: Header): Span[] {
  if (isNumbered(header)) return [];
  for (const line of head.split('\n')) {
    const bytes = Buffer.from(line.trimEnd()).toString('latin1');
    const words = [...bytes.matchAll(/[^ ]+( by \d+)?/g)];
    const cells = words.map(([word]) => word);
    if (!fits(header.names, cells)) continue;
    // The last is the job's name, which may be several words.
    const between = words.slice(1, header.names.length - 1).map(({ index, 0: { length } }) => index + length);
    const ends = [(words[1]?.index ?? 0) - 1, ...between, bytes.length];
    return ends.map((end, index): Span => [(ends[index - 1] ?? -1) + 1, end]);
  }
  return [];
}

/** A name that fills its column may have been cut short. */
function wholeName(name: string, width: number | undefined): string {
  if (name.length !== width || isReadField(name)) return name;
  const fields = READ_FIELDS.filter((field) => field.startsWith(name.replace(/\+$/, '')));
  return fields.find((shortest) => fields.every((field) => field.startsWith(shortest))) ?? name;
}

function cellsIn(line: string, spans: readonly Span[]): string[] | undefined {
  // sacct pads to a number of bytes, not of letters.
  const bytes = Buffer.byteLength(line) === line.length ? line : Buffer.from(line).toString('latin1');
  // The last column is flush right, so a row's length may also tell.
  for (const shift of [...SHIFTS, bytes.trimEnd().length - (spans.at(-1)?.[1] ?? 0)]) {
    const cells = slices(bytes, spans, shift);
    if (cells !== undefined)
      return bytes === line ? cells : cells.map((cell) => Buffer.from(cell, 'latin1').toString());
    const byLetters = bytes === line ? undefined : slices(line, spans, shift);
    if (byLetters !== undefined) return byLetters;
  }
  return undefined;
}

/** Nothing unless all is blank between the columns and around them. */
function slices(line: string, spans: readonly Span[], shift: number): string[] | undefined {
  const cells: string[] = [];
  let at = 0;
  for (const [from, to] of spans) {
    if (at >= line.length) break;
    const start = Math.max(0, from + shift);
    if (/[^ ]/.test(line.slice(at, start))) return undefined;
    at = Math.max(0, to + shift);
    cells.push(line.slice(start, at));
  }
  return /\S/.test(line.slice(at)) ? undefined : cells;
}
