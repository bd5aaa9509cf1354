import { readdirSync, readFileSync } from 'node:fs';
import { formatDuration, fromTimestamp, parseDuration } from '../../src/model/time.js';
import { Rig, START } from '../support/rig.js';

const FOLDER = new URL('.', import.meta.url);
const SEPARATOR = '----';

export function transcripts(): { name: string; url: URL; text: string }[] {
  const names = readdirSync(FOLDER).filter((name) => name.endsWith('.txt'));
  return names.map((name) => ({ name, url: new URL(name, FOLDER), text: readFileSync(new URL(name, FOLDER), 'utf8') }));
}

/** Gives the transcript again, with what each block of commands now leads to after its `----`. */
export async function play(text: string): Promise<string> {
  const player = new Player();
  const blocks: string[] = [];
  for (const block of text.trim().split(/\r?\n\r?\n/)) {
    const lines = block.split(/\r?\n/);
    const script = lines.includes(SEPARATOR) ? lines.slice(0, lines.indexOf(SEPARATOR)) : lines;
    const commands = script.filter((line) => !line.startsWith('#'));
    for (const command of commands) await player.obey(command);
    blocks.push([...script, ...(commands.length > 0 ? [SEPARATOR] : []), ...player.output.splice(0)].join('\n'));
  }
  return `${blocks.join('\n\n')}\n`;
}

const since = (timestamp: string) => formatDuration(fromTimestamp(timestamp) - START);

/** The calls worth a line. A pool's status and its copy are written too often to be among them. */
const CALLS = {
  admit: (job) => `check ${job.name} by a dry run`,
  createPods: (job, _pool, { number, nodes, executedSeconds }) =>
    `create attempt ${number} of ${job.name} for ${nodes.join(', ')}` +
    (executedSeconds > 0 ? `, with ${formatDuration(executedSeconds)} done` : ''),
  bindPod: (pod) => `bind pod ${pod.name}`,
  deletePod: (pod, force) => `delete pod ${pod.name}${force ? ' by force' : ''}`,
  writeJobStatus: (job, status) => `write status of ${job.name}: ${describeStatus(job.status, status)}`,
  growTo: (total) => `grow the pool to ${total}`,
  markForRemoval: (node, marked) => `${marked ? 'cordon' : 'uncordon'} ${node.name}`,
  readPodsOn: (node) => `read the pods on ${node}`,
  remove: (machine) => `remove ${machine.name}`,
};

function describeStatus(before, { phase, endedAttempts, failures, plannedStart, conditions }): string {
  const onTrack = conditions.find(({ type }) => type === 'OnTrack');
  if (endedAttempts > (before?.endedAttempts ?? 0))
    return `${phase}, attempt ${endedAttempts} ended, ${failures} retries used`;
  const start = plannedStart ? `, to start at ${since(plannedStart)}` : '';
  return `${phase}, ${onTrack.status === 'True' ? 'on track' : 'AT RISK'} (${onTrack.reason})${start}`;
}

class Player {
  readonly output: string[] = [];
  #rig!: Rig;
  readonly #said = new Map<string, string>();

  async obey(command: string): Promise<void> {
    const [verb, ...words] = command.split(/ +/);
    const [name] = words;
    const rig = this.#rig;
    const commands = {
      pool: () => this.#start(settingsOf(words)),
      submit: () => {
        const { stopSeconds, ...job } = settingsOf(words.slice(1));
        rig.submit(name, { ...job, work: { stopSeconds } });
      },
      'run-until': () => rig.runUntil(parseDuration(name)),
      'restart-controller': () => rig.restart(),
      'cut-off': () => rig.editNode(name, { ready: false }),
    };
    if (!(verb in commands)) throw new Error(`"${command}" begins with none of: ${Object.keys(commands).join(', ')}`);
    await commands[verb]();
  }

  #start(options): void {
    const rig = (this.#rig = new Rig(options));
    rig.faultOf = (call, args) => void (call in CALLS && this.#say('laxity', CALLS[call](...args)));
    rig.simulator.cluster.onEvent = ({ about, reason, message }) =>
      this.#say('event', `${about.name} ${reason}: ${message}`);
    rig.store.listeners.add(({ kind, key, record }) => {
      if (kind === 'node') this.#sayIfNew(key, `${key} is ${record ? (record.ready ? 'Ready' : 'NotReady') : 'gone'}`);
      if (kind !== 'pod') return;
      const name = record?.name ?? this.#said.get(key)?.split(' ')[1];
      if (record === undefined) this.#sayIfNew(key, `pod ${name} is gone`);
      else if (record.outcome) this.#sayIfNew(key, `pod ${name} has ${record.outcome.result}`);
      else if (record.startedAt) this.#sayIfNew(key, `pod ${name} is ${record.stopping ? 'terminating' : 'running'}`);
    });
  }

  #sayIfNew(key: string, text: string): void {
    if (this.#said.get(key) !== text) this.#say('cluster', text);
    this.#said.set(key, text);
  }

  #say(who: string, text: string): void {
    this.output.push(`${formatDuration(this.#rig.now).padStart(8)}  ${who.padEnd(7)}  ${text}`);
  }
}

/** `maxNodes=2 duration=10m preemptible` */
function settingsOf(words: string[]) {
  const valueOf = (text) => (text === undefined ? true : /^\d+$/.test(text) ? Number(text) : parseDuration(text));
  return Object.fromEntries(words.map((word) => word.split('=')).map(([key, text]) => [key, valueOf(text)]));
}
