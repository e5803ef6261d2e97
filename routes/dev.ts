// This file is never loaded in production.
import { config, Route } from 'phenomine';

// Without the keys, with which anyone could forge a session.
Route.get('/dev/config', () => ({ ...config<object>('app'), key: undefined, previousKeys: undefined }));
