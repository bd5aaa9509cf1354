import { createHash } from 'node:crypto';
import { loadAssets } from './assets.js';
import { DATA_ELEMENT, type TimelinePage } from './data.js';

/** One HTML file that needs no other. Users' text enters it only as JSON, which the script shows as text. */
export async function renderTimelinePage(page: TimelinePage): Promise<string> {
  const { script, style } = await loadAssets();
  const policy = [
    "default-src 'none'",
    `script-src '${digest(script)}'`,
    `style-src '${digest(style)}'`,
    `connect-src '${page.live === true ? 'self' : 'none'}'`,
    'img-src data:',
    "base-uri 'none'",
  ];
  // Without a `<`, nothing in the data can close the element or open a comment.
  const data = JSON.stringify(page).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Laxity</title>
<style>${style}</style>
</head>
<body>
<noscript>This page draws its charts with JavaScript.</noscript>
<script type="application/json" id="${DATA_ELEMENT}">${data}</script>
<script>${script}</script>
</body>
</html>
`;
}

function digest(text: string): string {
  return `sha256-${createHash('sha256').update(text).digest('base64')}`;
}
