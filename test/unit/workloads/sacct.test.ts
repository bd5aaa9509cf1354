import assert from 'node:assert/strict';
import { clock, expected, iso, JOBS, lines, MORNING, read, summaryOf } from './tables.js';

const TIMES = 'Submit|Start|End|Elapsed';
const times = ({ submit, start, end, run }) => [iso(submit), iso(start), iso(end), clock(run)];
const tres = ({ cpus }) => `billing=1,cpu=${cpus},mem=9G,node=1`;
const parsable = (fields, cells) =>
  lines(`JobID|${TIMES}|${fields}`, (job) => [job.id, ...times(job), ...cells(job)], '|');
const plain = parsable('JobName|State|AllocTRES', (job) => [job.name, 'COMPLETED', tres(job)]);

/** As sacct prints it. A negative width is flush left. */
function fixed(widths, rows) {
  const pad = (text, width) => {
    const size = Math.abs(width);
    const blank = ' '.repeat(Math.max(0, size - Buffer.byteLength(text)));
    return text.length > size ? `${text.slice(0, size - 1)}+` : width < 0 ? text + blank : blank + text;
  };
  const sizes = Object.values<number>(widths);
  const names = Object.keys(widths).map((name, index) => name.slice(0, Math.abs(sizes[index])));
  return [names, sizes.map((size) => '-'.repeat(Math.abs(size))), ...rows]
    .map((cells) => cells.map((cell, index) => `${pad(String(cell), sizes[index])} `).join(''))
    .join('\n');
}
const WIDTHS = { JobID: -12, JobName: 10, Partition: 10, Submit: 19, Start: 19, End: 19, Elapsed: 10, AllocCPUS: 10 };
const wide = fixed(
  WIDTHS,
  JOBS.map((job) => [job.id, job.name, job.cpus === 48 ? '' : 'general-compute', ...times(job), job.cpus]),
);

const xdmod = (job, qos, resources) => [
  ...[job.id, job.id, 'hill', 'short', ...qos, 'lab', 'lab', 40, 'ada', 41, iso(job.submit), ...times(job)],
  ...['0:0', 'COMPLETED', 2, job.cpus, 1, '4Gn', ...resources, clock(job.limit), 'n[1-2],m4', `${job.name}|x`],
];

describe('sacct', () => {
  const forms = {
    'with -P': plain,
    'with -p': plain.replaceAll('\n', '|\n').replace('mesh', 'a|b'),
    'below its command': `$ sacct -P --format=JobID,Submit,Start,End,Elapsed,JobName,State,AllocTRES\n${plain}`,
    'with a delimiter of two letters': plain.replaceAll('|', '@@'),
    'with commas that are not quoted': parsable('ReqTRES|AllocTRES|JobName', (job) => [
      ...['billing=1,cpu=1', tres(job), 'a,b'],
    ]).replaceAll('|', ','),
    'from a spreadsheet': plain.replace(/billing.*/g, '"$&"').replaceAll('|', ';'),
    'from pandas': plain.replace(/^700\d/gm, '$&.0').replace('|00:10:00', '|0 days 00:10:00'),
    'with bars in two fields': parsable('JobName|NCPUS|Constraints', (job) => ['a|7b|c', job.cpus, 'x|y']),
    'with line breaks in a name': plain.replace('fold it', 'fold\nit\nup'),
    'with a line break in a name at the end': parsable('NCPUS|JobName', (job) => [job.cpus, 'two\nlines']),
    'with times as seconds': plain.replace(/2026[^|]*/g, (time) => String(Date.parse(`${time}Z`) / 1000)),
    'with times in words': plain.replace(/2026[^|]*/g, (time) => new Date(`${time}Z`).toUTCString()),
    'with Eligible for Submit': plain.replace('Submit', 'Eligible'),
    'without Elapsed': plain.replace('Elapsed', 'CPUTime'),
    'without End': plain.replace('End', 'Comment'),
    'in fixed width': wide,
    'in fixed width with shifted rows': wide.replace('\n7002', '\n  7002').replace('\n7003', `\n${' '.repeat(15)}7003`),
    'in fixed width with letters of two bytes': fixed(
      { Submit: 19, JobName: 10, Start: 19, Elapsed: 10, NCPUS: 10 },
      JOBS.map((job) => [iso(job.submit), 'föld ït', iso(job.start), clock(job.run), job.cpus]),
    ),
    'in fixed width without the dashes': wide
      .replace(/\n-.*/, '')
      .replace('fold it', 'fold_it')
      .replace('render  ', 'render p'),
    "in XDMoD's fields": lines('', (job) => xdmod(job, ['normal'], ['cpu=1', tres(job)]), '|'),
    "in XDMoD's oldest fields, below a title": lines('Jobs||||', (job) => xdmod(job, [], []), '|'),
    'in the advised fields without a header': lines(
      '',
      (job) => [job.id, ...times(job), 'UNLIMITED', 'FAILED', tres(job), 'ada', job.name],
      '|',
    ),
  };
  for (const [form, content] of Object.entries(forms))
    it(`is read ${form}`, async () => assert.deepEqual(summaryOf(await read(content)), expected('cpus')));

  const gpus = {
    AllocTRES: [
      ({ gpus }) => `cpu=4,gres/gpu=${gpus},gres/gpumem=80G,gres/gpuutil=90`,
      ({ gpus }) => `cpu=4,gres/gpu:h100=${gpus},gres/gpu=${gpus}`,
      ({ gpus }) => `gres/gpu:1g.5gb=1,gres/gpu:t4=${gpus - 1},gres/shard=9`,
    ],
    ReqTRES: [({ gpus }) => `cpu=4,gres/gpu=${gpus}`, ({ gpus }) => `1=4,2=9000,1001=${gpus},1002=${gpus}`],
    AllocGRES: [({ gpus }) => `gpu:${gpus}(IDX:0),mic:3`, ({ gpus }) => `7696487:${gpus}`],
    ReqGRES: [({ gpus }) => (gpus === 1 ? 'gpu:v100' : `gpu:v100:${gpus / 2}`), ({ gpus }) => `PER_JOB:gpu:${gpus}`],
  };
  for (const [field, spellings] of Object.entries(gpus)) {
    for (const spell of spellings) {
      it(`has GPUs in ${field} as ${spell(JOBS[2])}`, async () => {
        const content = parsable(`NNodes|NCPUS|${field}`, (job) => [job.gpus === 1 ? 1 : 2, job.cpus, spell(job)]);
        assert.deepEqual(summaryOf(await read(content)), expected('gpus'));
        assert.deepEqual(summaryOf(await read(content, { count: 'cpus' })), expected('cpus'));
      });
    }
  }

  it('has the GPUs that were asked for where none are accounted, and counts in K', async () => {
    const content = parsable('NCPUS|AllocTRES|ReqGRES', (job) => ['1.50K', 'mem=1G', `gpu:${job.gpus}`]);
    assert.deepEqual(summaryOf(await read(content)), expected('gpus'));
    assert.match((await read(content)).notes[0], /number of nodes is not/);
    assert.equal(summaryOf(await read(content, { count: 'cpus', slotsPerNode: 64 })).jobs[0][2], 1536);
  });

  it('keeps array tasks, parts and each run of a job, and counts the rest by cause', async () => {
    const row = (id, start, run, state) =>
      [
        id,
        iso(0),
        start ? iso(start) : 'None',
        /ING/.test(state) ? 'Unknown' : iso(start + run),
        clock(run),
        state,
      ].join('|');
    const { jobs, skipped } = await read(
      [
        `JobID|${TIMES}|State`,
        ...['5_1', '5_1.batch', '5_2', '6+0', '6+1', '6+1.0'].map((id) => row(id, 10, 60, 'COMPLETED')),
        ...[row(7, 10, 60, 'REQUEUED'), row(7, 70, 30, 'TIMEOUT'), row(7, 70, 30, 'TIMEOUT'), row(7, 80, 5, 'FAILED')],
        ...[row('5_[3-9]', 0, 0, 'PENDING'), row(8, 10, 60, 'RUNNING'), row(9, 0, 0, 'CANCELLED by 41')],
        ...[row(10, 10, 0, 'COMPLETED'), row(11, 10, 60, 'FAILED').replace('00:01:00', 'soon')],
      ].join('\n'),
    );
    assert.deepEqual(
      jobs.map(({ id }) => id),
      ['5_1', '5_2', '6+0', '6+1', '7', '7 (2)'],
    );
    assert.deepEqual(skipped, {
      ...{ 'a step of another job': 3, 'listed twice': 1, 'still pending': 1, 'still running': 1 },
      ...{ 'never ran': 1, 'no run time': 1, unreadable: 1 },
    });
  });

  it('makes the most of cells and names that are cut short', async () => {
    const widths = { JobID: -12, User: 9, Submit: 19, Elapsed: 10, TimelimitRaw: 10, AllocTRES: 15 };
    const row = (id, user) => [id, user, iso(0), '12-03:04:05', user && 20_000, 'billing=1,cpu=128,gres/gpu=4'];
    const rows = [row('123456789_100', 'ada'), row('123456789_100.0', ''), row('123456789_101', 'ada')];
    const { jobs, notes, unit } = await read(fixed(widths, rows), { loggedEstimates: true });
    const job = [12 * 86_400 + 3 * 3600 + 4 * 60, 1_200_000];
    assert.deepEqual([unit, ...jobs.map(({ duration, estimate }) => [duration, estimate])], ['jobs', job, job]);
    assert.match(notes[0], /cut short.*sacct -P/);
  });

  it('says that the resources are cut short if that leaves none to count', async () => {
    const cut = parsable('AllocTRES', () => ['billing=1+']);
    for (const count of ['cpus', 'gpus'])
      await assert.rejects(
        read(cut, { count }),
        /no job in it has .PUs; use --count jobs\. Lists .* cut short.*sacct -P/,
      );
    const unused = parsable('Cores_Given', (job) => [job.cpus]);
    await assert.rejects(read(unused, { count: 'cpus' }), /jobs\. The column "Cores_Given" is not used/);
    await assert.rejects(read(plain, { count: 'gpus' }), /no job in it has GPUs; use --count cpus$/);
  });

  it("takes the backfill scheduler's 365 days for no limit", async () => {
    const estimates = async (content) =>
      (await read(content, { loggedEstimates: true })).jobs.map(({ estimate }) => estimate);
    const limited = (field, none, long) => parsable(field, (job) => [job.id === 7003 ? long : none]);
    const spelt = limited('Timelimit', '365-00:00:00', '364-00:00:00');
    const renamed = spelt.replace(/.*/, 'id,submit_time,start_time,end_time,runtime,time_limit').replaceAll('|', ',');
    const jobs = JOBS.map(({ id, submit, start, end, run }) => ({
      job_id: id,
      time: {
        submission: MORNING + submit,
        start: MORNING + start,
        end: MORNING + end,
        elapsed: run,
        limit: id === 7003 ? 524_160 : 525_600,
      },
    }));
    const others = [limited('Timelimit', '365-00:00+', '364-00:00+'), limited('TimelimitRaw', 525_600, 524_160)];
    for (const content of [spelt, renamed, ...others, JSON.stringify({ jobs })])
      assert.deepEqual(await estimates(content), [5400, 600, 364 * 86_400]);
    assert.equal((await estimates(renamed.replace('365-00:00:00', '8760h')))[0], 365 * 86_400);
  });

  it('is read in fixed width without a header, with blank cells and names of several words', async () => {
    const widths = {
      JobID: -12,
      Submit: 19,
      Start: 19,
      End: 19,
      Elapsed: 10,
      Timelimit: 10,
      State: 20,
      AllocTRES: 40,
      User: 9,
      JobName: 10,
    };
    const rows = [
      [9, iso(0), 'None', iso(5), clock(0), 'Partition_Limit', 'CANCELLED by 41', '', 'ada', 'no start'],
      ...JOBS.flatMap((job) => [
        [job.id, ...times(job), 'UNLIMITED', 'CANCELLED by 41', tres(job), 'ada', `é ${job.name}`],
        [`${job.id}.batch`, ...times(job), '', 'COMPLETED', tres(job), '', 'batch'],
      ]),
      [7004, iso(0), 'None', iso(5), clock(0), 'UNLIMITED', 'FAILED', 'cpu=1', 'ada', 'x'],
    ];
    const workload = await read(fixed(widths, rows).split('\n').slice(2).join('\n'));
    assert.deepEqual(summaryOf(workload), expected('cpus'));
    assert.deepEqual(
      [workload.jobs[1].family, workload.skipped],
      ['ada/é fold it', { 'never ran': 2, 'a step of another job': 3 }],
    );
  });

  it('reads fields without a header by their numbers', async () => {
    const content = lines('', (job) => [job.id, job.cpus, ...times(job)], '|');
    await assert.rejects(read(content), /no header.*--column release=2, or run sacct -P/);
    const column = { cpus: '2', release: '3', start: '4', end: '5' };
    assert.deepEqual(summaryOf(await read(content, { column })), expected('cpus'));
  });

  it('is refused with what it lacks and the command to run', async () => {
    const usual = fixed({ JobID: -12, JobName: 10, AllocCPUS: 10, State: 10, ExitCode: 8 }, [
      [1, 'a', 2, 'FAILED', '1:0'],
    ]);
    await assert.rejects(read(usual), /no column Submit; run sacct -P .*--format=JobID,Submit/);
    await assert.rejects(read(usual.split('\n')[2]), /no header.*run sacct -P/);
    await assert.rejects(read(plain.replace('End|Elapsed', 'A|B')), /neither Elapsed nor End; run sacct/);
    await assert.rejects(read(plain.replace(/2026-11-17T/g, 'Ystday ')), /line 2: .*3 of 3 rows.*SLURM_TIME_FORMAT/);
  });
});

describe('sacct --json', () => {
  const versions = {
    21.08: { number: (number) => number, state: (state) => state },
    24.05: { number: (number) => ({ set: number !== null, number: number ?? 0 }), state: (state) => [state] },
  };
  for (const [version, { number, state }] of Object.entries(versions)) {
    it(`of Slurm ${version} is read`, async () => {
      const record = ({ id, name, submit, start, end, run, limit, cpus, gpus }, current = 'COMPLETED') => ({
        ...{ job_id: id, name, user: 'ada', state: { current: state(current) }, steps: [] },
        time: {
          ...{ submission: MORNING + submit, start: MORNING + start, end: MORNING + end, elapsed: run },
          limit: number(gpus === 1 ? null : limit / 60),
        },
        tres: {
          allocated: [
            { type: 'cpu', name: null, count: cpus },
            ...['gpu', 'gpu:t4'].map((kind) => ({ type: 'gres', name: kind, count: gpus })),
            { type: 'gres', name: 'gpumem', count: 4096 },
          ],
        },
      });
      const jobs = [...JOBS.map((job) => record(job)), record({ ...JOBS[0], id: 1 }, 'RUNNING'), { job_id: 2 }];
      const workload = await read(JSON.stringify({ meta: {}, jobs }, null, 2), { loggedEstimates: true });
      assert.deepEqual(summaryOf(workload), expected('gpus'));
      assert.deepEqual(
        [workload.jobs.map(({ estimate }) => estimate), workload.jobs[0].family, workload.skipped],
        [[7200, 600, 172_800], 'ada/mesh', { 'still running': 1, unreadable: 1 }],
      );
    });
  }
});
