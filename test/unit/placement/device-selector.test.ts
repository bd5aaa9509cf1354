import assert from 'node:assert/strict';
import { selects } from '../../../src/placement/devices/selector.js';

const attributes = { model: { string: `${'a'.repeat(63)}!` }, firmware: { version: '1.2.0-rc.1' } };
const device = { driver: 'gpu', attributes, capacity: {}, allowMultipleAllocations: false };

describe('a device selector', () => {
  it('is answered even if its pattern would keep a backtracking matcher busy for ever', () => {
    assert.equal(selects('device.attributes["gpu"].model.matches("^(a+)+$")', device), false);
    assert.equal(selects('device.attributes["gpu"].model.matches("(?i)^A+!$")', device), true);
  });

  it('gets no answer where only the scheduler can give one', () => {
    const own = 'device.attributes["gpu"]';
    for (const expression of [`${own}.firmware.isLessThan(semver("1.2.0"))`, `${own}.absent == 1`, 'isURL("a")', '('])
      assert.equal(selects(expression, device), undefined, expression);
  });
});
