import { isScalar, type Node, type Pair, parseAllDocuments, visit, type YAMLMap } from 'yaml';
import { parseYaml } from '../file.js';
import type { Tokens } from './tokens.js';

interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/**
 * A kubeconfig's text with new tokens wherever it has a refresh token that they replace, and no other change.
 * Going by the token finds a user behind a YAML alias, and leaves alone one who has logged in anew.
 */
export function replaceTokens(text: string, tokens: Tokens, replaces: (refreshToken: string) => boolean): string {
  const splices: Splice[] = [];
  visit(parseAllDocuments(text, { uniqueKeys: false, logLevel: 'silent' })[0] ?? null, {
    Map(_, map) {
      const pair = pairOf(map, 'refresh-token');
      if (isScalar(pair?.value) && replaces(String(pair.value.value))) {
        splices.push(...splicesFor(text, map, spanOf(text, pair), tokens));
      }
    },
  });
  if (splices.length === 0) throw new Error('the refresh-token that was used is not in it');

  const edited = splices
    .sort((a, b) => b.start - a.start)
    .reduce((all, splice) => all.slice(0, splice.start) + splice.text + all.slice(splice.end), text);
  if (withoutTokens(edited) !== withoutTokens(text)) throw new Error('its other content would change');
  return edited;
}

type Span = Omit<Splice, 'text'>;

function splicesFor(text: string, map: YAMLMap, refreshSpan: Span, { idToken, refreshToken }: Tokens): Splice[] {
  // A file in JSON must stay JSON.
  const field = (key: string, value: string): string => `${map.flow ? `"${key}"` : key}: ${JSON.stringify(value)}`;
  const [id, refresh] = [field('id-token', idToken), field('refresh-token', refreshToken)];
  const idPair = pairOf(map, 'id-token');
  if (idPair) {
    return [
      { ...spanOf(text, idPair), text: id },
      { ...refreshSpan, text: refresh },
    ];
  }
  const column = refreshSpan.start - text.lastIndexOf('\n', refreshSpan.start) - 1;
  const separator = map.flow ? ', ' : (text.includes('\r\n') ? '\r\n' : '\n') + ' '.repeat(column);
  return [{ ...refreshSpan, text: id + separator + refresh }];
}

function pairOf(map: YAMLMap, name: string): Pair | undefined {
  return map.items.findLast(({ key }) => isScalar(key) && key.value === name);
}

/** From its key to the last character of its value. */
function spanOf(text: string, { key, value }: Pair): Span {
  const start = (key as Node).range?.[0] ?? 0;
  return { start, end: start + text.slice(start, ((value ?? key) as Node).range?.[1]).trimEnd().length };
}

function withoutTokens(text: string): string {
  return JSON.stringify(parseYaml(text), (key, value: unknown) =>
    key === 'id-token' || key === 'refresh-token' ? undefined : value,
  );
}
