import assert from 'node:assert/strict';
import { play, transcripts } from '../../transcripts/play.js';

describe('the transcript', () => {
  for (const { name, text } of transcripts()) {
    it(`${name} tells what the controller does (npm run transcripts rewrites it)`, async () => {
      assert.equal(await play(text), text.replaceAll('\r\n', '\n'));
    });
  }
});
