import { encodeFunctionData, parseAbi, parseSignature } from 'viem'
import { anvil } from 'viem/chains'
import { randomHex } from '../../../client/core/bytes.js'
import { MINUTE } from '../../../client/core/time.js'
import { TRANSFER_TYPES } from '../../../client/evm/eip3009.js'
import { evmAddress } from '../../../client/evm/types.js'
import type { Localnet } from '../../../localnet/index.js'
import type { Peer } from '../figure.js'
import { newParties, PRICE } from '../standard.js'
import { steady } from '../steady.js'
import { send } from './transactions.js'

const ABI = parseAbi([
  'function transferWithAuthorization(address from, address to, uint256 value, uint256 validAfter, uint256 validBefore, bytes32 nonce, uint8 v, bytes32 r, bytes32 s)',
])

async function measure({ evm, clock }: Localnet): Promise<number> {
  const { owner, payee, token } = await newParties(evm)
  const usdc = evmAddress(token.address)
  return steady(async () => {
    const message = {
      from: evmAddress(owner.address),
      to: evmAddress(payee),
      value: PRICE,
      validAfter: BigInt(clock.now() - 10 * MINUTE),
      validBefore: BigInt(clock.now() + 5 * MINUTE),
      nonce: randomHex(32),
    }
    const { r, s, yParity } = parseSignature(
      await owner.signer.signTypedData({
        domain: { name: 'USD Coin', version: '2', chainId: anvil.id, verifyingContract: usdc },
        types: TRANSFER_TYPES,
        primaryType: 'TransferWithAuthorization',
        message,
      }),
    )
    const { from, to, value, validAfter, validBefore, nonce } = message
    const data = encodeFunctionData({
      abi: ABI,
      args: [from, to, value, validAfter, validBefore, nonce, 27 + yParity, r, s],
    })
    return Number((await send(evm, evm.keys.facilitator.signer, { to: usdc, data })).gasUsed)
  })
}

export const eip3009: Peer = { name: 'EIP-3009 transfer', measure }
