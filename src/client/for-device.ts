import type { Device } from '../device/open.js';
import type { ExecutorSettings } from '../executor/settings.js';
import { requireSameDrive } from '../profile/identity.js';
import type { Profile } from '../profile/schema.js';

/** Refuses another drive's profile, and returns the settings that are safe on this device. */
export function settingsFor(device: Device, profile: Profile, settings: ExecutorSettings): ExecutorSettings {
  requireSameDrive(profile.drive, device.disk.info, device.name);
  const { mode = 'auto', without = [] } = settings;
  // Other programs' writes would leave prefetched data stale.
  const mustNotPrefetch = device.shared && mode === 'auto' && !without.includes('prefetch');
  return mustNotPrefetch ? { ...settings, without: [...without, 'prefetch'] } : settings;
}
