import { Module } from '@nestjs/common';
import { ThingService } from './thing.service.js';

@Module({ providers: [ThingService], exports: [ThingService] })
export class ThingModule {}
