import { numberedHeader } from '../columns/mapping.js';
import { recognise } from '../columns/names.js';
import { bestHeader, countOf, DELIMITERS, possibleHeaders } from '../delimited.js';
import type { Header } from '../table.js';
import { isReadField, isTelling, shapeOf } from './fields.js';

export const ADVISED_FIELDS = 'JobID,Submit,Start,End,Elapsed,Timelimit,State,AllocTRES,User,JobName';

const STATE = /^(COMPLETED|FAILED|CANCELLED|TIMEOUT|RUNNING|PENDING)( by \d+|\+)?$/;

const xdmod = (qos: string, resources: string): string =>
  `JobID,JobIDRaw,Cluster,Partition,${qos}Account,Group,GID,User,UID,Submit,Eligible,Start,End,Elapsed,ExitCode,` +
  `State,NNodes,NCPUS,ReqCPUS,ReqMem,${resources}Timelimit,NodeList,JobName`;

/** The fields that output without a header may have: those of XDMoD, version by version, and those that Laxity advises. */
const LAYOUTS = [
  xdmod('QOS,', 'ReqTRES,AllocTRES,'),
  xdmod('', 'ReqGRES,ReqTRES,AllocTRES,'),
  xdmod('', 'ReqTRES,AllocTRES,'),
  xdmod('', 'ReqGRES,ReqTRES,'),
  xdmod('', ''),
  ADVISED_FIELDS,
].map((fields) => fields.split(','));

/** Nothing if the text does not start like the output of sacct. */
export function sacctHeader(head: string): Header | undefined {
  const headers = possibleHeaders(head, delimitersOf);
  if (headers.some((header) => countOf(['release'], header) > 0 && header.delimiter !== ' ')) return undefined;
  return bestHeader(headers, scoreOf) ?? impliedHeader(headers);
}

export function isNumbered({ names }: Header): boolean {
  return names[0] === '1';
}

/** `--delimiter` may be any text, and a space stands for columns of fixed width. */
function delimitersOf(line: string): string[] {
  const [, own] = /^[A-Z]\w{1,30}([^\w"]{1,10})[A-Z]/.exec(line) ?? [];
  return [...DELIMITERS, ...(own?.trim() ? [own] : []), ' '];
}

/** A line that holds the command, or a sentence, has other marks between the names. */
function scoreOf({ names, delimiter }: Header): number {
  const isSacctsOwn = delimiter === ' ' || delimiter === '|';
  const telling = names.filter((name) => isTelling(name) || (isSacctsOwn && /^(Start|End)$/.test(name))).length;
  const isPlain = (name: string): boolean => (delimiter === ' ' ? /^[A-Z]\w*\+?$/i : /^$|^\w[^=|;\t]*$/).test(name);
  if (telling < 2 || !names.every(isPlain) || names.some((name) => /^sacct\b/.test(name))) return 0;
  // A table of someone's own making may have borrowed a few of Slurm's names.
  const times = recognise(names).filter(({ role }) => ['release', 'start', 'end', 'duration'].includes(role));
  return times.every(({ name }) => isReadField(name)) ? telling : 0;
}

/** For `--noheader`. Where the rows fit no layout, their columns have only numbers. */
function impliedHeader(headers: readonly Header[]): Header | undefined {
  const rows = headers.filter(({ names }) => isRecord(names));
  // Below a header, such rows are those of some other table.
  const isHeader = ({ names, delimiter }: Header): boolean =>
    delimiter === rows[0]?.delimiter &&
    names.filter((name) => /^\p{L}/u.test(name)).length > 2 &&
    !names.some((name) => /^\d/.test(name));
  if (rows[0] === undefined || headers.some(isHeader)) return undefined;
  const fitting = LAYOUTS.flatMap((names) =>
    rows.filter((row) => fits(names, row.names)).map(({ line, delimiter }) => ({ line, delimiter, names })),
  );
  const best = bestHeader(fitting, ({ names }) => fitting.filter((other) => other.names === names).length);
  if (best !== undefined) return { ...best, line: 0 };
  const { delimiter, names } = rows[0];
  const isSacctsOwn = delimiter === '|' || (delimiter === ' ' && names.some((name) => STATE.test(name)));
  return isSacctsOwn ? numberedHeader(rows[0]) : undefined;
}

function isRecord(cells: readonly string[]): boolean {
  const hasState = cells.some((cell) => STATE.test(cell));
  const hasTime = cells.some((cell) => /^(\d{4}-\d\d-\d\dT|\d+-)?\d\d:\d\d:\d\d$/.test(cell));
  return cells.length > 2 && /^\d[\w+.[\],%-]*$/.test(cells[0] ?? '') && (hasState || hasTime);
}

/** The last field is the job's name, which may hold the delimiter. */
export function fits(fields: readonly string[], cells: readonly string[]): boolean {
  return cells.length >= fields.length && fields.every((field, index) => shapeOf(field).fits(cells[index] ?? ''));
}
