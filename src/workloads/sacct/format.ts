import { InputError } from '../../model/input-error.js';
import { type Dialect, readLog } from '../columns/log.js';
import type { Format } from '../format.js';
import { looksLikeJson } from '../json-items.js';
import { type Header, Table } from '../table.js';
import { isReadField } from './fields.js';
import { fixedWidthTable } from './fixed-width.js';
import { ADVISED_FIELDS, isNumbered, sacctHeader } from './header.js';
import { looksLikeSacctJson, readSacctJson } from './json.js';
import { parsableRows } from './parsable.js';

const COMMAND = `run sacct -P -X --duplicates --allusers --starttime=now-30days --format=${ADVISED_FIELDS}`;

export const SACCT: Format = {
  name: 'sacct',
  recognises: (head) => (looksLikeJson(head) ? looksLikeSacctJson(head) : sacctHeader(head) !== undefined),
  read: (text, builder) => {
    if (looksLikeJson(text.head)) {
      readSacctJson(text, COMMAND, builder);
      return;
    }
    const header = sacctHeader(text.head);
    if (header === undefined) throw new InputError(`no header with the fields of sacct was found; ${COMMAND}`);
    if (header.line === 0 && !isNumbered(header))
      builder.remark(`There is no header, so the fields are taken as ${header.names.join(', ')}.`);
    const table =
      header.delimiter === ' ' ? fixedWidthTable(text, header) : new Table(header, () => parsableRows(text, header));
    readLog(table, dialectOf(table.header), builder);
  },
};

function dialectOf(header: Header): Dialect {
  return {
    isSlurm: true,
    isNative: ({ name }) => isReadField(name) && name !== 'Eligible',
    refusal: (lack) => {
      if (isNumbered(header)) {
        return `it has no header, and its fields are not XDMoD's; give them by their numbers, as in --column ${lack}=2, or ${COMMAND}`;
      }
      const hasEnd = header.names.some((name) => name.toLowerCase() === 'end');
      if (lack === 'duration') return `it has neither Elapsed nor ${hasEnd ? 'Start' : 'End'}; ${COMMAND}`;
      return `there is no column Submit; ${COMMAND}`;
    },
    advice: `unset SLURM_TIME_FORMAT and ${COMMAND}`,
  };
}
