import { Option } from 'commander';

export type Cell = string | number;

export interface OutputOptions {
  readonly output: 'table' | 'json' | 'yaml';
}

/** `-o table`, the default, or `-o json`, and any further formats that the command has. */
export function outputOption(...further: string[]): Option {
  return new Option('-o, --output <format>', 'output format').choices(['table', 'json', ...further]).default('table');
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export async function printData(value: unknown, format: 'json' | 'yaml'): Promise<void> {
  if (format === 'json') printJson(value);
  else print(`---\n${(await import('yaml')).stringify(value, { version: '1.1' }).trimEnd()}`);
}

export function printSentences(sentences: readonly string[]): void {
  print(sentences.map(printable).join('\n'));
}

/** Tells the user something that is not part of the result. */
export function inform(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** Columns as kubectl sets them, under a header in capitals. */
export function formatTable(header: readonly string[], rows: readonly (readonly Cell[])[]): string {
  return align([header.map((title) => title.toUpperCase()), ...rows]);
}

/** A table with a row for each item. Each column is given as its title and what it shows. */
export function formatColumns<T>(items: readonly T[], columns: Record<string, (item: T) => Cell | undefined>): string {
  const rows = items.map((item) => Object.values(columns).map((cellOf) => cellOf(item) ?? '-'));
  return formatTable(Object.keys(columns), rows);
}

/** One `Label:  value` a line. */
export function formatFields(fields: readonly (readonly [label: string, value: Cell])[]): string {
  return align(fields.map(([label, value]) => [`${label}:`, value]));
}

/** Names come from files and clusters, and must not be able to steer the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function align(rows: readonly (readonly Cell[])[]): string {
  const lines = rows.map((row) => row.map((cell) => printable(String(cell))));
  const widths: number[] = [];
  for (const line of lines) {
    line.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const pad = (cell: string, column: number): string => cell.padEnd(widths[column] ?? 0);
  return lines.map((line) => line.map(pad).join('   ').trimEnd()).join('\n');
}
