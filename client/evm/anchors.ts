import type { Anchors } from '../chain/anchors.js'
import type { EvmNode } from './node.js'
import type { Sender } from './sender.js'
import type { EvmSigner } from './types.js'

export class EvmAnchors implements Anchors<EvmSigner> {
  declare address: Anchors<EvmSigner>['address']
  declare anchor: Anchors<EvmSigner>['anchor']
  declare anchoring: Anchors<EvmSigner>['anchoring']
  declare verifyLeaf: Anchors<EvmSigner>['verifyLeaf']
  declare publishBundle: Anchors<EvmSigner>['publishBundle']
  declare revokeBundle: Anchors<EvmSigner>['revokeBundle']
  declare bundleRoot: Anchors<EvmSigner>['bundleRoot']
  declare register: Anchors<EvmSigner>['register']
  declare locate: Anchors<EvmSigner>['locate']
  constructor(
    readonly node: EvmNode,
    readonly sender: Sender,
    readonly given?: string,
  ) {}
}
