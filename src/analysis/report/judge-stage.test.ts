import { shuffled, times } from '../testing/cases.ts';

const even = times(200, shuffled(128, 30));
