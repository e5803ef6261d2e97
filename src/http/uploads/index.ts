export { uploads } from './request-uploads.js';
export type { UploadOptions } from './upload-options.js';
export { StreamedFile, UploadedFile, type FileTree } from './uploaded-file.js';
