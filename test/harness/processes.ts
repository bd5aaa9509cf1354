import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Hopeless, until } from './wait.js';

const children = new Set<ChildProcess>();
const folders = new Set<string>();

process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  for (const folder of folders) removeFolder(folder);
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

/** A folder that is removed when this process ends, if not before. */
export function temporaryFolder(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), `laxity-${name}-`));
  folders.add(folder);
  return folder;
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  folders.delete(folder);
}

const portsGiven = new Set<number>();

/** A loopback port below the ephemeral range, so that no connection takes it while its server restarts. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    if (portsGiven.has(port)) continue;
    portsGiven.add(port);
    const free = await new Promise((resolve) => {
      const server = createServer().once('error', () => resolve(false));
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
    });
    if (free) return port;
  }
}

export interface RunOptions {
  input?: string;
  env?: NodeJS.ProcessEnv;
  cwd?: string;
}

/** Runs a command to its end and gives its output. If it fails, the error holds what it printed. */
export function run(command: string, args: string[], { input, env, cwd }: RunOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 256 * 1024 * 1024 };
    const child = execFile(command, args, options, (error, stdout, stderr) => {
      children.delete(child);
      if (error === null) resolve(stdout);
      else reject(new Error(`${basename(command)} ${args.join(' ')} failed (${error.code}):\n${stderr}${stdout}`));
    });
    children.add(child);
    // A command may end without reading its input.
    child.stdin?.on('error', () => {}).end(input);
  });
}

/** With this in front, Linux ends a daemon even if the test process is killed outright. */
const DIE_WITH_PARENT = existsSync('/usr/bin/setpriv') ? ['/usr/bin/setpriv', '--pdeathsig', 'KILL'] : [];

/** A long-running program whose output, over all its restarts, goes to one file. */
export class Daemon {
  #child!: ChildProcess;
  /** Resolves with the exit status, or the signal, of the present process. */
  exited!: Promise<number | string>;

  constructor(
    readonly logFile: string,
    readonly command: string[],
    readonly env: NodeJS.ProcessEnv = {},
  ) {
    this.start();
  }

  get name(): string {
    return basename(this.logFile, '.log');
  }

  get pid(): number {
    return this.#child.pid!;
  }

  get running(): boolean {
    return children.has(this.#child);
  }

  start(): void {
    const log = openSync(this.logFile, 'a');
    const [program, ...args] = [...DIE_WITH_PARENT, ...this.command];
    const child = spawn(program, args, { env: { ...process.env, ...this.env }, stdio: ['ignore', log, log] });
    closeSync(log);
    children.add(child);
    this.#child = child;
    this.exited = new Promise<number | string>((resolve) => {
      child.once('error', (error) => resolve(error.message));
      child.once('exit', (status, signal) => resolve(status ?? signal!));
    }).finally(() => children.delete(child));
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  /** Sends the signal and waits for the end. */
  kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<number | string> {
    this.signal(signal);
    return this.exited;
  }

  /** Like `until`, but gives up as soon as the program ends. */
  async ready(probe: () => unknown): Promise<void> {
    const alive = () => {
      if (!this.running) throw new Hopeless(`${this.name} ended:\n${this.tail()}`);
      return probe();
    };
    await until(`${this.name} to be ready`, alive, 120);
  }

  logs(): string {
    return readFileSync(this.logFile, 'utf8');
  }

  tail(lines = 30): string {
    const last = this.logs().trimEnd().split('\n').slice(-lines);
    return last.map((line) => line.slice(0, 400)).join('\n');
  }
}
