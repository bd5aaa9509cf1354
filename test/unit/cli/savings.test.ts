import assert from 'node:assert/strict';
import { money, percent, roughly } from '../../../src/cli/savings/words.js';
import { commandLineIn } from '../../support/command-line.js';

/** Each job is its submission, start and end in hours, and its CPUs. */
function sacct(jobs) {
  const at = (hour) => `2027-05-03T${String(hour).padStart(2, '0')}:00:00`;
  const rows = jobs.map(([submit, start, end, cpus], index) => [index + 1, ...[submit, start, end].map(at), cpus]);
  return ['JobID|Submit|Start|End|NCPUS', ...rows.map((row) => row.join('|'))].join('\n');
}

const { laxity, json } = commandLineIn({
  // 40 CPUs were asked for at once, and the cluster ran them 20 at a time.
  queued: sacct([
    [0, 0, 1, 10],
    [0, 0, 1, 10],
    [0, 1, 2, 10],
    [0, 1, 2, 10],
  ]),
  // Its queue made two jobs overlap that would not have.
  clumsy: sacct([
    [0, 2, 3, 6],
    [2, 2, 3, 4],
  ]),
  'days.csv': `release,duration,cpus\n${[0, 0, 0, 0, 86_400].map((release) => `${release},3600,10\n`).join('')}`,
  'limits.csv': `release,duration,estimate\n${'0,3600,36000\n'.repeat(4)}`,
  'small.csv': `release,start,duration,cpus\n${'0,0,3600,0.25\n'.repeat(8)}`,
  'one-hopeless.csv': `release,duration,deadline\n0,60,30\n${'0,60,600\n'.repeat(3)}`,
  'no-starts.csv': 'release,duration\n0,3600\n0,3600\n0,3600\n0,3600\n',
});
const findingIn = (line) => /^(Laxity|The policy) .*/m.exec(laxity(line).stdout)[0];

describe('what a replay says is saved', () => {
  it("is measured against the log's own peak where that is below starting at once", () => {
    const report = json('compare queued --slack 3h --count cpus');
    assert.deepEqual(
      [report.unit, report.immediatePeakNodes, report.loggedPeak, report.loggedWaitSeconds, report.quotaNodes],
      ['cpus', 40, 20, { median: 0, mean: 1800, p95: 3600, longest: 3600 }, 10],
    );
    assert.deepEqual(report.peakSaving, { against: 'logged', from: 20, to: 10, share: 0.5 });
    const { stdout } = laxity('compare queued --slack 3h --count cpus');
    assert.match(stdout, /Logged peak: +20 CPUs\nLogged waits: +30m on average, 1h at most/);
    assert.match(stdout, /PEAK CPUS[^]*CPU-HOURS[^]*Laxity might lower the peak by 50%, from 20 to 10 CPUs\./);
  });

  it("is in doubt where it comes from moving work past the history's end", () => {
    assert.match(
      laxity('compare queued --slack 3h --count cpus').stdout,
      /might lower .*\nThese jobs kept 20 CPUs busy/,
    );
    assert.equal(
      findingIn('compare days.csv --slack 3h --count cpus'),
      'Laxity would lower the peak by 75%, from 40 to 10 CPUs.',
    );
  });

  it('is measured against starting at once where the log did worse, or has no start times', () => {
    const saving = json('simulate clumsy --slack 0 --count cpus').peakSaving;
    assert.deepEqual(saving, { against: 'immediate', from: 6, to: 6, share: 0 });
    const { unit, loggedPeak, peakSaving } = json('simulate no-starts.csv --slack 3h');
    assert.deepEqual([unit, loggedPeak, peakSaving.from, peakSaving.to], ['jobs', null, 4, 1]);
  });

  it('is nothing where the log used as little or less, with the reason', () => {
    const { stdout } = laxity('compare queued --slack 10m --count cpus');
    assert.match(stdout, /Laxity saves nothing here: it needs 40 CPUs, and the log's own peak was 20\./);
    assert.match(stdout, /2 of its 4 jobs ended after the deadlines used here/);
    assert.doesNotMatch(stdout, /lowers? the peak|fall far less/);
    assert.match(laxity('simulate limits.csv --slack 30m').stdout, /saves nothing[^]*declare 10 times their run time/);
    assert.match(findingIn('simulate no-starts.csv --slack 0'), /saves nothing here: it needs 4 nodes .* needs 4\./);
  });

  it('is never told without the jobs that it makes late', () =>
    assert.match(findingIn('compare one-hopeless.csv'), /lower the peak by 75%.*, but 1 of 4 jobs would be late/));

  it('is nothing where a limit on nodes kept the peak down', () => {
    const { stdout } = laxity('compare no-starts.csv --slack 1h --max-nodes 1 --node-price 1');
    assert.match(stdout, /Laxity is held to the pool's limit of 1 node .*, and 2 of 4 jobs would be late/);
    assert.match(
      findingIn('simulate no-starts.csv --slack 9h --max-nodes 1'),
      /uses all of the pool's limit of 1 node/,
    );
    assert.match(stdout, /Laxity uses 1, but makes 2 jobs late/);
    assert.match(laxity('compare clumsy --slack 1h --count cpus --max-nodes 3').stderr, /job 1, the widest, needs 6/);
  });

  it('is not the discount of spot, which can be had without Laxity', () => {
    const line = 'simulate no-starts.csv --slack 9h --objective cost --node-price 1 --spot-price 0.25';
    assert.deepEqual(json(line).costSaving, { against: 'fallback', from: 1, to: 1, share: 0 });
    assert.match(findingIn(line), /^Laxity saves nothing: .* against 1.00 for plain spot/);
  });

  it('goes by fractions of a CPU', () => {
    const line = 'simulate small.csv --slack 1h --count cpus';
    const { loggedPeak, slotsPerUnit, workSeconds } = json(line);
    assert.deepEqual([loggedPeak, slotsPerUnit, workSeconds], [2, 4, 7200]);
    assert.equal(findingIn(line), 'Laxity might lower the peak by 50%, from 2 to 1 CPU.');
  });

  it('is told in nodes where one holds several CPUs', () => {
    const line = 'compare queued --slack 3h --count cpus --slots-per-node 16';
    assert.match(laxity(line).stdout, /Logged peak: +20 CPUs \(2 nodes\)/);
    assert.equal(findingIn(line), 'Laxity would lower the peak by 50%, from 2 to 1 node (16 CPUs to a node).');
  });

  it('is told in money for the peak, and as nothing by the hour', () =>
    assert.match(
      findingIn('compare queued --slack 3h --count cpus --node-price 0.5 --committed-price 0.25 --currency EUR'),
      /worth 1,800 EUR a month if you pay for the peak and nothing if you pay by the hour/,
    ));

  it("is a lower bill only against the cheaper of starting at once and the log's own schedule", () => {
    const line = 'compare queued --slack 3h --count cpus --node-price 2 --committed-price 1 --committed-nodes 10';
    const { immediateCost, loggedCost, costSaving } = json(line);
    // The commitment is 40 for its four hours, and each CPU-hour beyond it is 2.
    assert.deepEqual(
      [immediateCost, loggedCost, costSaving],
      [100, 80, { against: 'logged', from: 80, to: 40, share: 0.5 }],
    );
    assert.equal(findingIn(line), 'Laxity might lower the bill by 50%, from 80.00 to 40.00 over 4 h.');
    assert.match(
      laxity(`${line} --objective cost`).stdout,
      /includes a commitment to 10 CPUs[^]*here it aims at the bill/,
    );
  });

  it('comes with a word that jobs are counted, where the log has widths', () => {
    const { stdout, stderr } = laxity('compare queued --slack 3h');
    assert.match(stderr, /Jobs are counted.*widths of up to 10 CPUs\. .*--count cpus/);
    assert.match(stdout, /Laxity might lower the peak .*\nJobs are counted as if all were of one size/);
    assert.match(stdout, /Counting: +jobs, 1 to a node[^]*Logged peak: +2 jobs/);
  });

  it('calls an optimum below the widest job a lower bound', () => {
    const { stdout } = laxity('optimum clumsy --slack 24h --count cpus');
    assert.match(
      stdout,
      /Nodes: +1 \(a lower bound\)\nWidest job: +job 1 alone needs 6 CPUs, so no schedule has fewer/,
    );
    assert.doesNotMatch(laxity('optimum no-starts.csv --slack 1h --preemptible').stdout, /lower bound/);
  });

  it('takes a number with no unit for seconds, and warns where nobody means that', () => {
    const { stdout, stderr } = laxity('optimum no-starts.csv --slack 4 -o json');
    assert.match(stderr, /warning: --slack 4 is taken as 4 seconds/);
    assert.equal(JSON.parse(stdout).machines, 4);
    for (const slack of ['4s', '0', '3600']) assert.equal(laxity(`optimum no-starts.csv --slack ${slack}`).stderr, '');
  });

  it('is rounded without becoming none or all', () => {
    assert.deepEqual([0.001, 0.0588, 0.999, 1].map(percent), ['less than 1%', '6%', '99%', '100%']);
    assert.deepEqual([0, 59, 61, 3599, 3600, 4101, 86_399, 97_200].map(roughly), [
      '0 s',
      '59 s',
      '1 min 1 s',
      '59 min 59 s',
      '1 h',
      '1 h 8 min',
      '24 h',
      '1 d 3 h',
    ]);
    assert.deepEqual(
      [0, 0.0312, 0.5, 12.5, 12_345.6].map((sum) => money(sum)),
      ['0.00', '0.0312', '0.50', '12.50', '12,346'],
    );
  });
});
