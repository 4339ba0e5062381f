import type { Anchors } from '../chain/anchors.js'
import type { EvmNode } from './node.js'
import type { Sender } from './sender.js'
import type { EvmSigner } from './types.js'

export class EvmAnchors implements Anchors<EvmSigner> {
  readonly signer?: EvmSigner
  constructor(
    readonly node: EvmNode,
    readonly sender: Sender,
    readonly address?: string,
  ) {}
}
