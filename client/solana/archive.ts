import type { Archive } from '../chain/archive.js'
import type { Reader } from './reader.js'

export class SolanaArchive implements Archive {
  constructor(readonly reader: Reader) {}
}
