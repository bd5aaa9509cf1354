import { setTimeout } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Scope } from './cluster/overview.js';
import { addClusterOptions, type ClusterFlags } from './cluster-options.js';
import { outputOption, print, printData, type OutputOptions } from './output.js';

const POLL_MS = 2_000;

export function addStatus(program: Command): void {
  addClusterOptions(program.command('status').description('show the pools, and the unfinished jobs of a namespace'))
    .argument('[pool]', 'only this pool')
    .option('-A, --all-namespaces', 'the jobs of every namespace')
    .option('--finished', 'finished jobs too')
    .option('-w, --watch', 'print again whenever something changes')
    .addOption(outputOption('yaml'))
    .action(async (pool: string | undefined, flags: ClusterFlags & Scope & OutputOptions & { watch?: boolean }) => {
      const [{ withCluster }, { formatOverview, overview }] = await Promise.all([
        import('./cluster/reader.js'),
        import('./cluster/overview.js'),
      ]);
      await withCluster(flags, async (cluster) => {
        for (let shown = ''; ;) {
          const seen = await overview(cluster, { ...flags, pool });
          const table = formatOverview(seen, flags);
          if (table !== shown) {
            if (flags.output === 'table') print(shown === '' ? table : `\n${table}`);
            else await printData(seen, flags.output);
          }
          shown = table;
          if (flags.watch !== true) return;
          await setTimeout(POLL_MS);
        }
      });
    });
}
