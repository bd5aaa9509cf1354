import { createServer, type Server } from 'node:http';

export const MONTH = { since: 30 * 86_400, until: 1_800_000_000 };
const RUN_SECONDS = 300;

/** Answers Laxity's queries as if so many Jobs of one pod had run, evenly over the month. */
export function prometheusWith(pods: number): Server {
  const step = (MONTH.since - 2 * RUN_SECONDS) / pods;
  const first = MONTH.until - MONTH.since;
  const factsOf = (start: number, name: string): Record<string, [object, number]> => ({
    kube_pod_owner: [{ owner_kind: 'Job', owner_name: name }, 1],
    kube_pod_status_phase: [{ phase: 'Succeeded' }, 1],
    kube_pod_created: [{}, start - 5],
    kube_pod_start_time: [{}, start],
    kube_pod_completion_time: [{}, start + RUN_SECONDS],
    kube_pod_container_resource_requests: [{ container: 'main', resource: 'cpu' }, 2],
    kube_job_owner: [{ job_name: name, owner_kind: 'CronJob', owner_name: 'report' }, 1],
    kube_job_created: [{ job_name: name }, start - 6],
  });
  return createServer((request, response) => {
    const { searchParams } = new URL(request.url!, 'http://localhost');
    const [query, to] = [searchParams.get('query')!, Number(searchParams.get('time'))];
    const [, metric = '', range = 0] = /max_over_time\((\w+).*\[(\d+)s\]/.exec(query) ?? [];
    const indexAt = (time: number) => Math.min(pods, Math.max(0, Math.ceil((time - first) / step)));
    const result = [];
    for (let index = indexAt(to - Number(range) - RUN_SECONDS); index < indexAt(to); index++) {
      const name = `report-${index}`;
      const [labels, value] = factsOf(Math.floor(first + index * step), name)[metric] ?? [];
      if (labels === undefined) break;
      const pod = { namespace: 'batch', pod: `${name}-x7k2p`, uid: String(index).padStart(36, '0') };
      result.push({ metric: { ...pod, ...labels }, value: [to, String(value)] });
      if (query.startsWith('count')) break;
    }
    response.end(JSON.stringify({ status: 'success', data: { result } }));
  });
}
