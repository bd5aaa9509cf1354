// `npm run test:e2e`: builds the image, then runs the tests in namespaces that nothing can leave or outlive.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, systemProgram, temporaryFolder } from '../harness/index.js';
import { buildImages } from './images.js';
import { CGROUP } from './kubelet.js';

if (process.platform !== 'linux' || process.getuid!() !== 0)
  throw new Error('These tests run a real kubelet, which needs Linux and root.');
for (const [name, debianPackage] of [
  ['containerd'],
  ['runc'],
  ['buildah'],
  ['busybox', 'busybox-static'],
  ['ip', 'iproute2'],
  ['iptables'],
])
  systemProgram(name, debianPackage);

const images = temporaryFolder('images');
await buildImages(images);

const mocha = [
  process.execPath,
  join(ROOT, 'node_modules/mocha/bin/mocha.js'),
  '--timeout',
  '300000',
  'test/e2e/*.test.ts',
  ...process.argv.slice(2),
];
const isolation = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
const { status } = spawnSync('unshare', [...isolation, ...mocha], {
  cwd: ROOT,
  stdio: 'inherit',
  env: { ...process.env, LAXITY_TEST_IMAGES: images },
});
for (const controller of ['', ...readdirSync('/sys/fs/cgroup')])
  removeEmptyCgroups(join('/sys/fs/cgroup', controller, CGROUP));
process.exit(status ?? 1);

function removeEmptyCgroups(folder: string): void {
  if (!existsSync(folder)) return;
  for (const entry of readdirSync(folder, { withFileTypes: true }))
    if (entry.isDirectory()) removeEmptyCgroups(join(folder, entry.name));
  try {
    rmdirSync(folder);
  } catch {
    // Another container runtime on this machine is using it.
  }
}
