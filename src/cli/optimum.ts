import type { Command } from 'commander';
import { peakOf } from '../model/peak.js';
import { toTimestamp } from '../model/time.js';
import { demandOf } from '../optimum/demand.js';
import { evidenceFor } from '../optimum/evidence.js';
import { optimum } from '../optimum/optimum.js';
import { floorOf } from '../replay/baselines.js';
import { UNIT_NAMES } from '../workloads/units.js';
import { formatColumns, formatFields, outputOption, print, printJson, type OutputOptions } from './output.js';
import { lowerBoundMark, widestJobField } from './savings/figures.js';
import { Scale } from './savings/words.js';
import { addWorkloadOptions, loadWorkload, type WorkloadFlags } from './workload-input.js';

const INTERVALS_SHOWN = 10;

export function addOptimum(program: Command): void {
  addWorkloadOptions(
    program
      .command('optimum')
      .description('the fewest machines on which a workload meets every deadline, and the proof'),
  )
    .addOption(outputOption())
    .action(async (file: string | undefined, flags: WorkloadFlags & OutputOptions) => {
      const workload = await loadWorkload(file, flags);
      const { jobs, timestamps, unit, slotsPerUnit, slotsPerNode, logged, skipped, caveats } = workload;
      const scale = new Scale(workload);
      const { machines, witness } = optimum(jobs);
      const nodes = Math.ceil(machines / slotsPerNode);
      const floor = floorOf(jobs, slotsPerNode);
      if (flags.output === 'json') {
        printJson({
          machines,
          nodes,
          unit,
          slotsPerUnit,
          slotsPerNode,
          ...floor,
          loggedPeak: logged ? peakOf(logged) : null,
          witness,
          skipped,
          caveats,
        });
        return;
      }
      const { intervals, work, length, jobCount, jobs: heaviest } = evidenceFor(witness, jobs.map(demandOf));
      const show = (time: number): string | number => (timestamps ? toTimestamp(time) : time);
      const shown = intervals.slice(0, INTERVALS_SHOWN);
      const spans = formatColumns(shown, { from: ([start]) => show(start), until: ([, end]) => show(end) });
      const hidden = intervals.length - shown.length;
      const more = hidden > 0 ? `\n... and ${hidden} more, which -o json lists` : '';
      const proof = `In any schedule, ${jobCount} of the jobs do ${work} slot-seconds of work within these ${length} seconds.\n${machines - 1} machines can do only ${(machines - 1) * length}.`;
      const summary = formatFields([
        ['Jobs', jobs.length],
        ['Counting', `${UNIT_NAMES[unit]}, ${1 / slotsPerUnit} to a machine and ${scale.unitsPerNode} to a node`],
        ['Machines', `${machines}${lowerBoundMark(floor)}`],
        ['Nodes', `${nodes}${lowerBoundMark(floor)}`],
        ...widestJobField(floor, machines, scale),
      ]);
      const shares = formatColumns(heaviest, { job: ({ id }) => id, 'work there': ({ work }) => work });
      print([summary, proof, spans + more, shares].join('\n\n'));
    });
}
