import { createTestClient, http, parseEther } from 'viem'
import { connectEvm } from '../../client/evm/chain.js'
import { deployEvm } from '../../client/evm/deploy.js'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import { evmSigner } from '../../client/evm/signer.js'
import { type EvmCall, type EvmSigner, evmAddress } from '../../client/evm/types.js'
import type { Backend, BackendOptions } from '../backend.js'
import { secretOf } from '../keys.js'
import { startAnvil } from './anvil.js'
import { deployUsdc } from './usdc.js'

const CHAIN_ID = 31_337
const GAS = parseEther('1000')

export async function startEvm({
  host,
  port,
  frozen,
  now,
}: BackendOptions): Promise<Backend<EvmSigner, EvmCall>> {
  // A read sees the last block's time, so a running clock needs blocks even when nothing is sent.
  const ticking = frozen ? [] : ['--block-time', '1', '--mixed-mining']
  const anvil = await startAnvil(host, port, ['--timestamp', `${now()}`, ...ticking])
  try {
    const { url } = anvil
    const cheats = createTestClient({ mode: 'anvil', transport: http(url) })
    if (frozen) await cheats.setBlockTimestampInterval({ interval: 0 })

    const issuer = evmSigner(secretOf('issuer'))
    await cheats.setBalance({ address: issuer.address, value: GAS })
    const sender = new Sender(new EvmNode(url), CHAIN_ID)
    const mint = await deployUsdc(sender, issuer, evmSigner(secretOf('proxy admin')).address)
    await deployEvm(url, issuer)

    return {
      ...anvil,
      chain: await connectEvm(url),
      async fund(address, { usdc, gas }) {
        if (gas) await cheats.setBalance({ address: evmAddress(address), value: GAS })
        if (usdc) await mint(evmAddress(address), usdc)
      },
      async jumped(time) {
        await cheats.setNextBlockTimestamp({ timestamp: BigInt(time) })
        await cheats.mine({ blocks: 1 })
      },
    }
  } catch (error) {
    await anvil.close()
    throw error
  }
}
