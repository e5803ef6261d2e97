export { StreamedFile, UploadedFile, uploads, type FileTree, type UploadOptions } from '../http/index.js';
