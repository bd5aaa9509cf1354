import type { Command } from 'commander';
import { InputError } from '../model/input-error.js';
import { addClusterOptions, type ClusterFlags } from './cluster-options.js';
import { outputOption, printData, printSentences, type OutputOptions } from './output.js';

const KINDS = {
  job: /^(dj|(deadline)?jobs?)$/i,
  pod: /^(po|pods?)$/i,
  group: /^groups?$/i,
  pool: /^(dp|(deadline)?pools?)$/i,
};
type Kind = keyof typeof KINDS;

export function addExplain(program: Command): void {
  addClusterOptions(program.command('explain').description('say why a job waits, or why a pool has its size'))
    .argument('<name...>', 'NAME, job/NAME, pod/NAME, group/NAME or pool/NAME; a bare name is a job if there is one')
    .addOption(outputOption('yaml'))
    .action(async (words: string[], flags: ClusterFlags & OutputOptions) => {
      const { kind, name } = subjectOf(words);
      const [{ specOf, withCluster }, { explainJob, explainPool }, { explainShortage }] = await Promise.all([
        import('./cluster/reader.js'),
        import('./cluster/explanations.js'),
        import('./cluster/shortage.js'),
      ]);
      const explanation = await withCluster(flags, async (cluster) => {
        const [job, pools = []] = await Promise.all([
          kind === 'pool' ? undefined : cluster.job(name, kind),
          cluster.pools(),
        ]);
        const pool = pools.find((each) => each.name === (job === undefined ? name : specOf(job)?.pool));
        const now = Math.floor(Date.now() / 1000);
        if (job !== undefined) return explainJob(job, pool, now);
        if (pool !== undefined && (kind ?? 'pool') === 'pool')
          return explainPool(pool, await explainShortage(cluster, pool, now));
        throw new Error(notFound(kind, name, cluster.namespace));
      });
      if (flags.output === 'table') printSentences(explanation);
      else await printData({ name, explanation }, flags.output);
    });
}

function notFound(kind: Kind | undefined, name: string, namespace: string): string {
  if (kind === 'pool') return `found no pool named ${name}`;
  const hint =
    (kind ?? 'job') === 'job'
      ? '; a Job with the gate is found only while it has a pod, and its events say why it has none'
      : '';
  return `found no ${kind === 'pod' ? 'gated pod' : (kind ?? 'job or pool')} named ${name} in namespace ${namespace}${hint}`;
}

function subjectOf(words: readonly string[]): { kind?: Kind; name: string } {
  const [name = '', word, ...extra] = words.join('/').split('/').reverse();
  const kind = (Object.keys(KINDS) as Kind[]).find((key) => KINDS[key].test(word ?? ''));
  if (name === '' || extra.length > 0 || (word !== undefined && kind === undefined))
    throw new InputError('give NAME, job/NAME, pod/NAME, group/NAME or pool/NAME, and the namespace with -n');
  return { kind, name };
}
