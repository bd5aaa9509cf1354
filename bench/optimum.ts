import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { WorkloadJob } from '../src/index.js';
import { laxityCommand, run, temporaryFolder } from '../test/harness/index.js';
import { optimumByDinic } from './dinic.js';
import { traceOf, type Inputs } from './inputs.js';
import { report, timed } from './report.js';

export default async function optimum(inputs: Inputs): Promise<void> {
  const { name, jobs } = await traceOf(inputs, 'trace');
  const slice = jobs.length >= 25_000 ? jobs.slice(20_000, 25_000) : jobs.slice(0, 5_000);
  const [few, tenth, whole] = [
    await command(slice),
    await command(jobs.slice(0, Math.round(jobs.length / 10))),
    await command(jobs),
  ];
  const [many, million] = [await command(repeated(jobs, 100_000)), await command(repeated(jobs, 1_000_000))];
  const [machines, seconds] = await timed(() => optimumByDinic(slice));
  if (machines !== few.machines)
    throw new Error(`Dinic's algorithm finds ${machines} machines, and laxity optimum ${few.machines}`);

  const row = (label: string, result: typeof few, ratio = ''): (string | number)[] => [
    label,
    result.jobs,
    result.machines,
    result.seconds.toFixed(2),
    result.megabytes,
    ratio,
  ];
  report(
    `The whole laxity optimum command, on ${name}`,
    ['', 'jobs', 'machines', 'seconds', 'MB', 'ratio'],
    [
      row('a slice', few),
      ['the same by Dinic', slice.length, machines, seconds.toFixed(2), '', (seconds / few.seconds).toFixed(1)],
      row('the first tenth', tenth),
      row('all', whole, (whole.seconds / tenth.seconds).toFixed(1)),
      row('repeated', many),
      row('ten times as many', million, (million.seconds / many.seconds).toFixed(1)),
    ],
  );
}

/** The trace again and again, each time from the last release of the time before. */
function repeated(jobs: readonly WorkloadJob[], count: number): WorkloadJob[] {
  const span = (jobs.at(-1)?.release ?? 0) - (jobs[0]?.release ?? 0) + 1;
  const copy = (round: number): WorkloadJob[] =>
    jobs.map((job) => ({
      ...job,
      id: `${round}-${job.id}`,
      release: job.release + round * span,
      deadline: job.deadline + round * span,
    }));
  return Array.from({ length: Math.ceil(count / jobs.length) }, (_, round) => copy(round))
    .flat()
    .slice(0, count);
}

async function command(
  jobs: readonly WorkloadJob[],
): Promise<Record<'jobs' | 'machines' | 'seconds' | 'megabytes', number>> {
  const folder = temporaryFolder('optimum');
  const [file, probe, memory] = [join(folder, 'jobs.csv'), join(folder, 'probe.cjs'), join(folder, 'memory')];
  writeFileSync(
    file,
    [
      'id,release,duration,deadline',
      ...jobs.map(({ id, release, duration, deadline }) => [id, release, duration, deadline].join()),
    ].join('\n'),
  );
  writeFileSync(
    probe,
    `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(memory)}, String(process.resourceUsage().maxRSS)));`,
  );
  const [node = '', script = ''] = laxityCommand();
  const [output, seconds] = await timed(() => run(node, ['--require', probe, script, 'optimum', file, '-o', 'json']));
  const { machines } = JSON.parse(output) as { machines: number };
  return { jobs: jobs.length, machines, seconds, megabytes: Math.round(Number(readFileSync(memory, 'utf8')) / 1024) };
}
