import { scaled } from '../numbers.js';
import { resourcesIn } from '../sacct/resources.js';
import { cellOf, type Row } from '../table.js';
import type { Entry } from '../workload.js';
import type { WorkloadBuilder } from '../workload-builder.js';
import { type Cells, lenient } from './cells.js';

type Sizes = Pick<Entry, 'cpus' | 'gpus' | 'width' | 'slots' | 'parallelism'>;

/** A reader of a row's size, from columns of numbers and from Slurm's lists of resources. */
export function logSizes(cells: Cells, builder: WorkloadBuilder): (row: Row) => Sizes {
  const [cpus, gpus, width] = [cells.amount('cpus'), cells.amount('gpus'), cells.amount('width')];
  const [replicas, nodes] = [cells.amount('replicas'), lenient(cells.amount('nodes'))];
  const [slots, parallelism] = [cells.whole('slots', 0), cells.whole('parallelism', 0)];
  const lists = cells.columns.filter(({ role }) => role === 'resources');
  const isGiven = (role: string): boolean => builder.options.column?.[role] !== undefined;

  const listedIn = (row: Row): Sizes => {
    const found = lists.map(({ index, name }) =>
      resourcesIn(cellOf(row, index) ?? '', { nodes: nodes(row), isTotal: /alloc/i.test(name) }),
    );
    // A cluster that does not account for GPUs lists them only in what was asked for.
    const withGpus = found.findIndex((each) => each.gpus > 0);
    const doubt = (found[withGpus] ?? found[0])?.doubt;
    if (doubt !== undefined) builder.remarkOnSizes(doubt);
    return {
      cpus: isGiven('cpus') ? undefined : found.find((each) => each.cpus > 0)?.cpus,
      gpus: isGiven('gpus') ? undefined : found[withGpus]?.gpus,
    };
  };

  return (row) => {
    const [listed, times] = [listedIn(row), replicas(row) || 1];
    // A job gets at least what it asked for, so the larger figure is what it had.
    const total = (own = 0, other = 0): number | undefined => scaled(Math.max(own, other), times) || undefined;
    return {
      cpus: total(cpus(row), listed.cpus),
      gpus: total(gpus(row), listed.gpus),
      width: total(width(row)),
      slots: slots(row) || undefined,
      parallelism: parallelism(row) || undefined,
    };
  };
}
