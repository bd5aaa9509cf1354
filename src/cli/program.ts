import { createRequire } from 'node:module';
import { Command } from 'commander';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

/** Each command loads its heavy parts only when it runs, so that the others start quickly. */
export function createProgram(): Command {
  const program = new Command('laxity')
    .description('Runs batch jobs on Kubernetes by their deadlines, on as few nodes as it can.')
    .version(version)
    .exitOverride();
  return program;
}
