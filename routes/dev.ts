// This file is never loaded in production.
import { config, Route } from 'phenomine';

Route.get('/dev/config', () => config('app'));
