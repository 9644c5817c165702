// Judges the steps that prelude.sh's helpers of the same names leave.

export function profileUnchanged(t, { step, resultOf }, disk) {
  const profile = resultOf(t, `${disk}.profile`);
  t.deepEqual([profile.rotation, profile.layout, profile.seek], [undefined, undefined, undefined]);
  t.regex(profile.notMeasured.rotation, /No rotation was found/);
  t.true(profile.chunk.minBytes <= profile.chunk.maxBytes);
  t.false(profile.source.simulated);
  t.regex(step(`${disk}.before`).stdout, /^[0-9a-f]{64}/);
  t.is(step(`${disk}.after`).stdout, step(`${disk}.before`).stdout);
}

export function writtenExactly(t, { step }, disk) {
  t.like(step(`${disk}.write`), { code: 0, stderr: '' });
  t.like(step(`${disk}.written`), { code: 0, stdout: '' });
}
