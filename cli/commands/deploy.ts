import { deployEvm } from '../../client/evm/deploy.js'
import { evmSigner } from '../../client/evm/signer.js'
import { loadKey, type NodeOptions, rpcUrl } from '../inputs.js'
import { print } from '../output.js'

export async function deploy(options: NodeOptions & { key?: string }): Promise<void> {
  const { secret } = await loadKey(options.key, 'evm')
  const deployment = await deployEvm(rpcUrl('evm', options), evmSigner(secret))
  const { gate, registry, anchors, network, transaction } = deployment
  const text = transaction
    ? `Deployed what ${network} lacked: the gate is at ${gate}, its registry at ${registry} and the anchor registry at ${anchors}\nTransaction ${transaction}`
    : `The gate is already at ${gate} on ${network}`
  print(options, deployment, text)
}
