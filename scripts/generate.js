// Rewrites profiles/: the JSON Schema, and a profile of each built-in drive.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { profileDrive, saveProfile } from 'vio';
import { z } from 'zod';
import { profileSchema } from '#src/profile/schema';
import { BUILT_IN_DRIVES } from '#src/simulator/built-in';

const pathOf = (name) => fileURLToPath(new URL(`../profiles/${name}.json`, import.meta.url));

writeFileSync(
  pathOf('profile.schema'),
  `${JSON.stringify(z.toJSONSchema(profileSchema, { io: 'input' }), null, 2)}\n`,
);
for (const { model } of BUILT_IN_DRIVES) {
  saveProfile(pathOf(model), await profileDrive(`sim:${model}`));
  console.log(`Wrote profiles/${model}.json`);
}
