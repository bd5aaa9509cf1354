import { immediatePeakNodes, type Job } from '../src/index.js';

/** The textbook way to the optimum: halving on m, with Dinic's algorithm on source → job → interval → sink. */
export function optimumByDinic(jobs: readonly Job[]): number {
  const times = [...new Set(jobs.flatMap(({ release, deadline }) => [release, deadline]))].sort((a, b) => a - b);
  const indexOf = new Map(times.map((time, index) => [time, index]));
  const spanOf = ({ release, deadline }: Job): [number, number] => [indexOf.get(release)!, indexOf.get(deadline)!];
  const edges = jobs.reduce((total, job) => total + 1 + spanOf(job)[1] - spanOf(job)[0], times.length);
  const work = jobs.reduce((total, { duration }) => total + duration, 0);
  const intervalNode = (index: number): number => 2 + jobs.length + index;

  let [tooFew, enough] = [0, immediatePeakNodes(jobs)];
  while (enough - tooFew > 1) {
    const machines = (tooFew + enough) >> 1;
    const network = new Network(intervalNode(times.length), edges);
    jobs.forEach((job, index) => {
      network.connect(SOURCE, 2 + index, job.duration);
      const [first, last] = spanOf(job);
      for (let at = first; at < last; at++) network.connect(2 + index, intervalNode(at), times[at + 1]! - times[at]!);
    });
    for (let at = 0; at + 1 < times.length; at++)
      network.connect(intervalNode(at), SINK, machines * (times[at + 1]! - times[at]!));
    if (network.maximumFlow() === work) enough = machines;
    else tooFew = machines;
  }
  return enough;
}

const [SOURCE, SINK] = [0, 1];

/** Edge `e ^ 1` is the reverse of edge `e`. */
class Network {
  readonly #first: Int32Array;
  readonly #next: Int32Array;
  readonly #to: Int32Array;
  readonly #room: Float64Array;
  readonly #level: Int32Array;
  #edges = 0;

  constructor(nodes: number, edges: number) {
    this.#first = new Int32Array(nodes).fill(-1);
    this.#level = new Int32Array(nodes);
    [this.#next, this.#to, this.#room] = [
      new Int32Array(2 * edges),
      new Int32Array(2 * edges),
      new Float64Array(2 * edges),
    ];
  }

  connect(from: number, to: number, capacity: number): void {
    this.#addEdge(from, to, capacity);
    this.#addEdge(to, from, 0);
  }

  maximumFlow(): number {
    let flow = 0;
    while (this.#layer()) flow += this.#push(SOURCE, Infinity, this.#first.slice());
    return flow;
  }

  #addEdge(from: number, to: number, capacity: number): void {
    this.#next[this.#edges] = this.#first[from]!;
    this.#to[this.#edges] = to;
    this.#room[this.#edges] = capacity;
    this.#first[from] = this.#edges++;
  }

  #layer(): boolean {
    const level = this.#level.fill(-1);
    const queue = [SOURCE];
    level[SOURCE] = 0;
    for (const node of queue) {
      for (let edge = this.#first[node]!; edge >= 0; edge = this.#next[edge]!) {
        const to = this.#to[edge]!;
        if (this.#room[edge]! === 0 || level[to]! >= 0) continue;
        level[to] = level[node]! + 1;
        queue.push(to);
      }
    }
    return level[SINK]! >= 0;
  }

  #push(node: number, limit: number, current: Int32Array): number {
    if (node === SINK) return limit;
    let pushed = 0;
    for (let edge = current[node]!; edge >= 0; edge = current[node] = this.#next[edge]!) {
      const to = this.#to[edge]!;
      if (this.#room[edge]! === 0 || this.#level[to] !== this.#level[node]! + 1) continue;
      const flow = this.#push(to, Math.min(limit - pushed, this.#room[edge]!), current);
      this.#room[edge]! -= flow;
      this.#room[edge ^ 1]! += flow;
      pushed += flow;
      if (pushed === limit) break;
    }
    return pushed;
  }
}
