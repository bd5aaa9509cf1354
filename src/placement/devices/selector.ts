import { Environment } from '@marcbachmann/cel-js';
import { RE2JS } from 're2js';
import type { DeviceAttribute, DeviceProperties } from '../needs.js';
import { parseQuantity } from '../resources.js';

/** The CEL of device selectors, with the part of Kubernetes' own library that compares quantities and versions. */

class Quantity {
  readonly order: readonly number[];

  constructor(text: string) {
    this.order = [parseQuantity('quantity', text)];
  }
}

class Semver {
  readonly order: readonly number[];

  constructor(text: string) {
    const parts = /^(\d+)\.(\d+)\.(\d+)(\+.*)?$/.exec(text);
    this.order = parts === null ? [NaN] : parts.slice(1, 4).map(Number);
  }
}

/** Throws for a pre-release, whose order is left to the scheduler. */
function compare(a: Quantity | Semver, b: Quantity | Semver): bigint {
  const differences = a.order.map((part, index) => Math.sign(part - (b.order[index] ?? NaN)));
  return BigInt(differences.find((difference) => difference !== 0) ?? 0);
}

function createEnvironment(): Environment {
  const environment = new Environment({ enableOptionalTypes: true })
    .registerVariable('device', 'map')
    .registerFunction('string.matchesRe2(string): bool', (text: string, pattern: string) =>
      RE2JS.compile(pattern).matcher(text).find(),
    );
  for (const [name, Type] of Object.entries({ Quantity, Semver })) {
    type Value = InstanceType<typeof Type>;
    environment
      .registerType(name, Type)
      .registerFunction(`${name.toLowerCase()}(string): ${name}`, (text: string) => new Type(text))
      .registerFunction(`${name}.compareTo(${name}): int`, compare)
      .registerFunction(`${name}.isGreaterThan(${name}): bool`, (a: Value, b: Value) => compare(a, b) > 0)
      .registerFunction(`${name}.isLessThan(${name}): bool`, (a: Value, b: Value) => compare(a, b) < 0)
      .registerOperator(`${name} == ${name}`, (a: Value, b: Value) => compare(a, b) === 0n);
  }
  for (const [index, part] of ['major', 'minor', 'patch'].entries())
    environment.registerFunction(`Semver.${part}(): int`, ({ order }: Semver) => BigInt(order[index] ?? NaN));
  return environment;
}

const ENVIRONMENT = createEnvironment();
const ANSWERS = new WeakMap<DeviceProperties, Map<string, boolean | undefined>>();
const ANSWERS_KEPT = 200;

/** Undefined if the expression cannot be evaluated here, which leaves the answer to the scheduler. */
export function selects(expression: string, device: DeviceProperties): boolean | undefined {
  const answers = ANSWERS.get(device) ?? new Map<string, boolean | undefined>();
  if (!answers.has(expression)) {
    if (answers.size >= ANSWERS_KEPT) answers.clear();
    ANSWERS.set(device, answers.set(expression, evaluate(expression, device)));
  }
  return answers.get(expression);
}

function evaluate(
  expression: string,
  { driver, attributes, capacity, ...rest }: DeviceProperties,
): boolean | undefined {
  const supported = expression
    // A user's pattern could keep JavaScript's own matcher busy for ever.
    .replace(/(\.\s*)matches\b/g, '$1matchesRe2')
    // The library's `has` takes no index.
    .replace(/\bhas\((device\.\w+\[[^[\]]{1,300}\])\.(\w+)\)/g, '("$2" in $1)');
  // A domain that the device lacks reads as empty.
  const named = [...expression.matchAll(/\[\s*["']([^"']{1,253})["']\s*\]/g)].map(([, domain = '']) => domain);
  try {
    const device = {
      ...rest,
      driver,
      attributes: byDomain(attributes, driver, named, valueOf),
      capacity: byDomain(capacity, driver, named, ({ value }) => new Quantity(value)),
    };
    const result: unknown = ENVIRONMENT.evaluate(supported, { device });
    return typeof result === 'boolean' ? result : undefined;
  } catch {
    return undefined;
  }
}

function valueOf({ int, bool, string, version }: DeviceAttribute): unknown {
  if (int !== undefined) return BigInt(int);
  return version === undefined ? (bool ?? string) : new Semver(version);
}

function byDomain<T>(
  values: Readonly<Record<string, T>>,
  driver: string,
  named: readonly string[],
  convert: (value: T) => unknown,
): Map<string, Map<string, unknown>> {
  const domains = new Map(named.map((domain) => [domain, new Map<string, unknown>()]));
  for (const [qualified, value] of Object.entries(values)) {
    const [name = '', domain = driver] = qualified.split('/').reverse();
    domains.set(domain, (domains.get(domain) ?? new Map<string, unknown>()).set(name, convert(value)));
  }
  return domains;
}
