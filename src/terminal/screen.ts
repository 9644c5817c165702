export * from '../text/screen.js';
