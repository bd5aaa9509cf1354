// `npm run cluster`: a real control plane with Laxity on it, until Ctrl-C.
import { Cluster, installChart, laxityCommand, freePort, poolSpec, programFolder, startLaxity } from './index.js';

const cluster = await new Cluster({ nodeStartupSeconds: 5, audit: false }).start();
await installChart(cluster, { pools: { default: poolSpec({ nodeStartup: '5s', idleTimeout: '10s' }) } });
const timelinePort = await freePort();
const laxity = await startLaxity(cluster, { args: [`--timeline-port=${timelinePort}`] });

console.log(`A control plane is up, with Laxity and a pool of KWOK nodes. In another shell:

  export KUBECONFIG=${cluster.kubeconfig}
  export PATH=${programFolder()}:$PATH
  alias laxity='${laxityCommand().join(' ')}'
  kubectl apply -f examples/
  kubectl get dj --watch

Timeline: http://127.0.0.1:${timelinePort}/
Metrics:  ${laxity.url}/metrics
Log:      ${laxity.daemon.logFile}

No container really runs: each pod ends after 10 seconds. Press Ctrl-C to remove it all.`);
