/** What says which family a Kubernetes object is of. */
export interface Kin {
  /** As its user has written it. */
  readonly named?: string | null;
  readonly metadata: {
    readonly generateName?: string;
    readonly ownerReferences?: readonly Readonly<{ kind: string; name: string; controller?: boolean }>[] | null;
  };
  /** The spec of its pods. */
  readonly podSpec: { readonly containers?: unknown } | undefined;
}

/** The family within the object's namespace, in full. Stored histories depend on it. */
export function familyOf({ named, metadata: { generateName, ownerReferences }, podSpec }: Kin): string {
  if (named) return named;
  const owner = ownerReferences?.find(({ controller }) => controller === true);
  if (owner?.kind === 'CronJob') return `cronjob/${owner.name}`;
  if (generateName) return `generateName/${generateName}`;
  const containers: readonly unknown[] = Array.isArray(podSpec?.containers) ? podSpec.containers : [];
  // The arguments count too, since they are all that tells one `sh -c` from another.
  const commands = containers.map((container) => {
    const { image, command, args } = (container ?? {}) as Readonly<Record<string, unknown>>;
    return [image, command, args];
  });
  return JSON.stringify(commands);
}
