import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run, temporaryFolder } from '../harness/index.js';

describe('the package, away from the checkout', function () {
  this.timeout(600_000);

  async function installAndRun(source) {
    const cwd = temporaryFolder('installed');
    writeFileSync(join(cwd, 'package.json'), '{}');
    writeFileSync(join(cwd, 'jobs.csv'), 'id,release,duration,deadline\na,0,10,20\nb,0,10,20\n');
    await run('npm', ['install', '--no-audit', '--prefer-offline', source], { cwd });
    const bin = (name, ...args) => run(join(cwd, 'node_modules/.bin', name), args, { cwd });

    assert.match(await bin('laxity', 'demo', '--seconds=0'), /Deadlines met/);
    assert.equal(JSON.parse(await bin('kubectl-laxity', 'simulate', 'jobs.csv', '-o', 'json')).peakNodes, 1);
    await bin('laxity', 'compare', 'jobs.csv', '--html', 'page.html');
    assert.match(readFileSync(join(cwd, 'page.html'), 'utf8'), /Find a job/);
    const script =
      "import { generate, optimum } from 'laxity'; console.log(optimum(generate('unit', { seed: 1, jobs: 1 })).machines)";
    assert.equal(await run(process.execPath, ['--input-type=module', '-e', script], { cwd }), '1\n');
  }

  it('runs from npm pack', async () => {
    const folder = temporaryFolder('pack');
    const output = await run('npm', ['pack', '--pack-destination', folder], { cwd: ROOT });
    await installAndRun(join(folder, output.trim().split('\n').at(-1)!));
  });

  it('runs from a git URL of the last commit', () => installAndRun(`git+file://${ROOT}`));

  it('runs the demo with npm start in a fresh clone', async () => {
    const cwd = temporaryFolder('clone');
    await run('git', ['clone', '--quiet', ROOT, cwd]);
    assert.match(await run('npm', ['start'], { cwd }), /Deadlines met/);
  });
});
