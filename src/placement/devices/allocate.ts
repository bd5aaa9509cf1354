import type { ClusterView } from '../cluster-state.js';
import type { Device } from '../needs.js';
import type { DeviceClaim, DeviceRequest } from '../objects.js';
import { firstUntolerated } from '../taints.js';
import { mayMatch } from './classes.js';

/** A search that takes longer than this is left to the scheduler. */
const MOST_STEPS = 5_000;

interface Choice {
  readonly claim: DeviceClaim;
  readonly request: DeviceRequest;
  readonly device: Device;
}

/**
 * The devices that would serve each claim, from those of one node. Nothing if there is no way to serve them all. What
 * is left of a shared device, or of the counters of a partitioned one, is for the scheduler to say.
 */
export function allocate(
  claims: readonly DeviceClaim[],
  devices: readonly Device[],
  isTaken: (device: Device) => boolean,
  cluster: ClusterView,
): Map<DeviceClaim, Device[]> | undefined {
  const search = new Search(claims, devices, isTaken, cluster);
  if (!search.serve(0)) return undefined;
  const takenBy = (claim: DeviceClaim): Device[] =>
    search.chosen.filter((choice) => choice.claim === claim && !choice.request.adminAccess).map(({ device }) => device);
  return new Map(claims.map((claim) => [claim, takenBy(claim)]));
}

/** Tries devices in order, and goes back on a choice that leaves a later request without any. */
class Search {
  readonly chosen: Choice[] = [];
  readonly #requests: readonly { readonly claim: DeviceClaim; readonly alternatives: readonly DeviceRequest[] }[];
  #steps = 0;

  constructor(
    claims: readonly DeviceClaim[],
    private readonly devices: readonly Device[],
    private readonly isTaken: (device: Device) => boolean,
    private readonly cluster: ClusterView,
  ) {
    this.#requests = claims.flatMap((claim) => claim.requests.map((alternatives) => ({ claim, alternatives })));
  }

  /** Serves the requests from this one on. */
  serve(index: number): boolean {
    const next = this.#requests[index];
    if (next === undefined) return true;
    return next.alternatives.some((request) => {
      const { selectors } = this.cluster.objects.deviceClass.get(request.className) ?? {};
      const matching = this.devices.filter(
        (device) => selectors && mayMatch([...selectors, ...request.selectors], device),
      );
      const usable = matching
        .map((device) => ({ claim: next.claim, request, device }))
        .filter((choice) => this.#isUsable(choice));
      const count = request.count === 'all' ? matching.length : request.count;
      return count > 0 && this.#choose(usable, count, index);
    });
  }

  #choose(usable: readonly Choice[], count: number, index: number): boolean {
    if (count === 0) return this.serve(index + 1);
    for (const [position, choice] of usable.entries()) {
      if (usable.length - position < count) break;
      if (++this.#steps > MOST_STEPS) return true;
      if (!this.#meetsConstraints(choice)) continue;
      this.chosen.push(choice);
      if (this.#choose(usable.slice(position + 1), count - 1, index)) return true;
      this.chosen.pop();
    }
    return false;
  }

  #isUsable({ claim, request: { adminAccess, tolerations }, device }: Choice): boolean {
    if (firstUntolerated(device.taints, tolerations) !== undefined) return false;
    if (device.shareable) return true;
    const rivals = this.chosen.filter((other) => other.device === device);
    return adminAccess ? rivals.every((other) => other.claim !== claim) : rivals.length === 0 && !this.isTaken(device);
  }

  #meetsConstraints({ claim, request, device }: Choice): boolean {
    return claim.constraints.every(({ requests, attribute, distinct }) => {
      const covers = ({ name }: DeviceRequest): boolean =>
        requests.length === 0 || requests.some((named) => name === named || name.startsWith(`${named}/`));
      if (!covers(request)) return true;
      const value = attributeOf(device, attribute);
      const peers = this.chosen.filter((other) => other.claim === claim && covers(other.request));
      return value !== undefined && peers.every((peer) => (attributeOf(peer.device, attribute) === value) !== distinct);
    });
  }
}

function attributeOf({ properties: { driver, attributes } }: Device, qualified: string): string | undefined {
  const value = attributes[qualified] ?? attributes[qualified.replace(`${driver}/`, '')];
  return value && JSON.stringify(value);
}
