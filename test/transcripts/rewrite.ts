// `npm run transcripts` writes every transcript anew. Read the diff before you commit it.
import { writeFileSync } from 'node:fs';
import { play, transcripts } from './play.js';

for (const { url, text } of transcripts()) writeFileSync(url, await play(text));
