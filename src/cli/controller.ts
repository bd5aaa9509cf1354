import { Option, type Command } from 'commander';
import { countArgument, portArgument } from './arguments.js';
import { addConnectionOptions } from './cluster-options.js';
import type { ControllerFlags } from './run-controller.js';

export function addController(program: Command): void {
  addConnectionOptions(
    program.command('controller').description('run the controller, in a cluster or with --kubeconfig'),
  )
    .option('-n, --namespace <name>', "where its lease and placeholder pods go (default: the pod's or the context's)")
    .option('--management-kubeconfig <file>', "the cluster that holds Cluster API's objects, if it is another")
    .option('--host <address>', 'where to serve /metrics, /healthz and /readyz (default: every address)')
    .option('--port <port>', 'their port', portArgument, 8080)
    .option('--timeline-port <port>', 'serve the timeline page on this port of localhost', portArgument)
    .addOption(
      new Option('--identity <name>', 'its name in the lease; no two running replicas may share one').env('POD_NAME'),
    )
    .option('--lease-seconds <count>', 'how long a standby waits for a silent leader', countArgument(3, 600), 15)
    .addOption(
      new Option('--log-level <level>', 'the least severe messages to log')
        .choices(['debug', 'info', 'warn', 'error'])
        .default('info'),
    )
    .action(async (flags: ControllerFlags) => {
      const { runController } = await import('./run-controller.js');
      // Timers and connections of a leader that has lost its lease must not keep it alive.
      process.exit(await runController(flags));
    });
}
