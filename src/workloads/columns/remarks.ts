import { HOUR, MINUTE, DAY } from '../../model/time.js';
import { quoted } from '../table.js';
import type { WorkloadBuilder } from '../workload-builder.js';
import type { Cells } from './cells.js';
import { type Column, type Role, ROLES } from './roles.js';

const TIME_UNITS = new Map([
  [1e-9, 'nanoseconds'],
  [1e-6, 'microseconds'],
  [1e-3, 'milliseconds'],
  [1, 'seconds'],
  [MINUTE, 'minutes'],
  [HOUR, 'hours'],
  [DAY, 'days'],
]);
const AMOUNT_UNITS = new Map([
  [0.001, 'thousandths'],
  [0.01, 'hundredths'],
]);

/** Says which columns were taken for what, unless all are as the format has them. */
export function remarkOnColumns(cells: Cells, isNative: (column: Column) => boolean, builder: WorkloadBuilder): void {
  const isGuess = (column: Column): boolean =>
    !isNative(column) || (column.unit === undefined && cells.unitOf(column.role) !== 1);
  if (!cells.columns.some(isGuess)) return;
  const taken = cells.columns
    .filter(({ role }) => role !== 'nodes' || cells.has('resources'))
    .map(({ role, name }) => `${role}=${name}${unitNote(cells, role)}`);
  builder.remark(`Columns are read as ${taken.join(', ')}. --column ROLE=NAME changes that.`);
  if (cells.has('replicas')) builder.remark('CPUs and GPUs are taken to be those of each replica.');
}

/** Points out a column that may hold a size, where none was found. */
export function remarkOnSizes(cells: Cells, builder: WorkloadBuilder): void {
  if (cells.has('resources')) return;
  const suggest = (role: Role, pattern: RegExp): void => {
    const name = cells.table.header.names.find(
      (each) => pattern.test(each) && !/time|hour|sec|mem|util|type|model|list|freq|^(ave|min|total)cpu/i.test(each),
    );
    if (name === undefined || builder.options.column?.[role] !== undefined) return;
    builder.remarkOnSizes(
      `The column ${quoted(name)} is not used. If it is each job's size, give --column ${role}=NAME.`,
    );
  };
  if (!cells.has('gpus')) suggest('gpus', /gpu/i);
  if (!cells.has('cpus') && !cells.has('gpus') && !cells.has('width')) suggest('cpus', /cpu|core|proc|nodes/i);
}

function unitNote(cells: Cells, role: Role): string {
  if (ROLES[role] === 'text' || cells.numbersIn(role).length === 0) return '';
  const unit = (ROLES[role] === 'amount' ? AMOUNT_UNITS : TIME_UNITS).get(cells.unitOf(role));
  return unit === undefined ? '' : ` (${unit})`;
}
