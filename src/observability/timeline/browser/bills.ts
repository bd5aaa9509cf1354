import type { BillRow } from '../data.js';
import { element, formatCount } from './dom.js';

const COLUMNS = ['Way of running', 'Bill', '/ at once', 'Committed nodes', 'Committed', 'Spot', 'On demand', 'Missed'];

export function billTable(bills: readonly BillRow[]): HTMLElement {
  const titles = element('tr', '', ...COLUMNS.map((title) => element('th', '', title)));
  return element('table', '', element('thead', '', titles), element('tbody', '', ...bills.map(row)));
}

function row({ name, total, share, committedNodes, parts = ['', '', ''], missed }: BillRow): HTMLElement {
  return element(
    'tr',
    '',
    element('th', '', name),
    element('td', 'peak', total),
    ...[share, formatCount(committedNodes), ...parts].map((text) => element('td', '', text)),
    element('td', missed ? 'bad' : '', missed === undefined ? '' : formatCount(missed)),
  );
}
