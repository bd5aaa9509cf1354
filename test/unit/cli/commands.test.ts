import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Progress } from '../../../src/cli/progress.js';
import { commandLineIn } from '../../support/command-line.js';

const WORKLOAD = 'id,release,duration,deadline\na,100,10,130\nb,100,10,130\nc,100,10,130\n';
const { folder, laxity, json } = commandLineIn({ 'jobs.csv': WORKLOAD });

describe('the command line', () => {
  it("simulates in the paper's model, and writes the runs on the input's clock", () => {
    const {
      policy,
      jobs,
      missed,
      rescued,
      preemptions,
      peakNodes,
      machinesOpened,
      nodeSeconds,
      optimum,
      immediatePeakNodes,
    } = json('simulate jobs.csv --runs runs.csv');
    assert.deepEqual(
      [policy, jobs, missed, rescued, preemptions, peakNodes, machinesOpened, nodeSeconds, optimum, immediatePeakNodes],
      ['auto', 3, 0, 0, 0, 1, 1, 30, 1, 3],
    );
    assert.equal(
      readFileSync(join(folder, 'runs.csv'), 'utf8'),
      'job,node,start,end\na,node-0,100,110\nb,node-0,110,120\nc,node-0,120,130\n',
    );
  });

  it('passes its flags on', () => {
    const { peakNodes, missed, nodeSeconds } = json(
      'simulate - --policy immediate --max-nodes 2 --node-startup 15s --idle-timeout 1m',
      WORKLOAD,
    );
    assert.deepEqual({ peakNodes, missed, nodeSeconds }, { peakNodes: 2, missed: 1, nodeSeconds: 85 + 95 });
    assert.equal(
      json('simulate jobs.csv --policy edf --alpha 0.75 --optimum 1 --preemptible --provisioning Upfront').peakNodes,
      16,
    );
  });

  it('replays with room for retries, or with no durations', () => {
    const peaks = ['', ' --reserve-retries 1', ' --without-durations'].map(
      (flag) => json(`simulate jobs.csv${flag}`).peakNodes,
    );
    assert.deepEqual(peaks, [1, 2, 3]);
  });

  it('proves the optimum', () => {
    assert.deepEqual(json('optimum jobs.csv'), {
      machines: 1,
      nodes: 1,
      unit: 'jobs',
      slotsPerUnit: 1,
      slotsPerNode: 1,
      optimumIsLowerBound: true,
      widestJob: { id: 'a', slots: 1, nodes: 1 },
      loggedPeak: null,
      witness: { intervals: [[100, 130]], work: 30, length: 30 },
      skipped: {},
      caveats: [],
    });
    const log = 'JobID|Submit|Start|End|State\n1|100|100|160|COMPLETED\n2|100|Unknown|Unknown|PENDING\n';
    assert.deepEqual(Object.values(json('optimum - --slack 1h', log).skipped), [1]);
  });

  it('compares the policies that apply, and says what is not saved', () => {
    assert.deepEqual(
      json('compare jobs.csv').policies.map(({ policy }) => policy),
      ['auto', 'edf', 'agreeable', 'equal-duration', 'common-deadline', 'immediate'],
    );
    assert.match(laxity('compare jobs.csv').stdout, /immediate +3 +3\.00[^]*Node-hours fall far less/);
  });

  it('runs the demo, with its progress on standard error', () => {
    const { stdout, stderr, status } = laxity('demo --seconds 0');
    assert.equal(status, 0);
    assert.match(stderr, /day 2 01:00 +waiting/);
    assert.match(stdout, /Deadlines met: +(\d+) of \1\nPeak nodes: +\d\nOptimum: +\d.*\nStarting at once: +60/);
  });

  const misuses = {
    'simulate missing.csv': /missing\.csv: no such file/,
    'compare --slack 4h': /give a file or --prometheus URL/,
    'compare jobs.csv --until 2027-02-30': /--until.*Give a time/,
    'compare jobs.csv --column release': /--column.*release=submit_time/,
    'compare jobs.csv --count gpus': /no job in it has GPUs; use --count jobs/,
    'simulate jobs.csv --policy fifo': /Allowed choices are auto/,
    'simulate jobs.csv --node-startup soon': /--node-startup.*Give a duration/,
    'simulate jobs.csv --runs jobs.csv': /it is the workload/,
    'compare jobs.csv --html nowhere/page.html': /cannot write nowhere/,
    'submit job --image work --duration 1m': /give --within or --deadline/,
    'explain node/x': /give NAME, job\/NAME, pod\/NAME, group\/NAME or pool\/NAME/,
    'status --kubeconfig missing': /cannot read the kubeconfig/,
  };
  for (const [line, message] of Object.entries(misuses)) {
    it(`exits with 2 for ${line}`, () => {
      const { status, stdout, stderr } = laxity(line);
      assert.deepEqual([status, stdout], [2, '']);
      assert.match(stderr, message);
    });
  }

  it('keeps a name from steering the terminal', () => {
    assert.match(laxity('optimum -', 'id,release,duration,deadline\n\x1b[2Jx,0,1,1\n').stdout, /\\x1b\[2Jx/);
  });

  it('shows progress only on a long run', () => {
    const lines = [];
    let milliseconds = 0;
    const progress = new Progress('Working', 10, { write: (line) => lines.push(line) }, () => milliseconds);
    progress.update(1);
    milliseconds = 2500;
    progress.update(5);
    progress.update(6);
    assert.deepEqual(lines, ['Working: 5 of 10 jobs (50%)\n']);
  });
});
