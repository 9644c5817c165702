export * from '../text/strings.js';
