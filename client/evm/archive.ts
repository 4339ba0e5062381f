import type { Address } from 'viem'
import type { Archive } from '../chain/archive.js'
import type { EvmNode } from './node.js'

export class EvmArchive implements Archive {
  constructor(
    readonly node: EvmNode,
    readonly gate: Address,
  ) {}
}
