// Ordinary `exact` payments, with no grant, by the x402 packages as published.

import { createKeyPairSignerFromPrivateKeyBytes } from '@solana/kit'
import { HTTPFacilitatorClient } from '@x402/core/http'
import type { Network, PaymentRequired, PaymentRequirements } from '@x402/core/types'
import { ExactEvmScheme } from '@x402/evm/exact/client'
import { EVM_NETWORK_CHAIN_ID_MAP, ExactEvmSchemeV1 } from '@x402/evm/v1'
import { wrapFetchWithPayment, x402Client } from '@x402/fetch'
import { ExactSvmScheme } from '@x402/svm/exact/client'
import { ExactSvmSchemeV1 } from '@x402/svm/v1'
import { privateKeyToAccount } from 'viem/accounts'
import { describe, expect, it } from 'vitest'
import { toHex } from '../../client/core/bytes.js'
import { disputePayment, type Hex, paymentIdOf } from '../../client/index.js'
import { newShop, outcomeOf } from '../support/facilitator.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { PRICE, startStockMerchant } from '../support/merchants.js'

const net = useLocalnet()

const V1_NAMES = { evm: 'evm-localnet', solana: 'solana-devnet' }
const USDC_DOMAIN = { name: 'USD Coin', version: '2' }

// The stock client's table of version 1 names has only public chains.
Object.assign(EVM_NETWORK_CHAIN_ID_MAP, { [V1_NAMES.evm]: 31337 })

async function newBuyer(name: (typeof CHAINS)[number]) {
  const key = await newKey<unknown>(net[name], { usdc: USDC })
  const { chain, url: rpcUrl } = net[name]
  const network = chain.network as Network
  const client = new x402Client().setSpendControls(false)
  if (name === 'evm') {
    const account = privateKeyToAccount(toHex(key.secret))
    client.register(network, new ExactEvmScheme(account))
    client.registerV1(V1_NAMES.evm, new ExactEvmSchemeV1(account))
  } else {
    const signer = await createKeyPairSignerFromPrivateKeyBytes(key.secret)
    client.register(network, new ExactSvmScheme(signer, { rpcUrl }))
    client.registerV1(V1_NAMES.solana, new ExactSvmSchemeV1(signer, { rpcUrl }))
  }
  return { ...key, client }
}

describe.each(CHAINS)('on %s, a stock client', (name) => {
  it.each(['Fastify', 'Express'] as const)(
    'pays a stock merchant through the facilitator in %s, and can dispute that',
    async (mount) => {
      const shop = await newShop(net[name], {}, mount)
      const { url, chain, earned } = shop
      const merchant = await startStockMerchant(shop, url, { extra: USDC_DOMAIN })
      const { client, address, signer } = await newBuyer(name)

      const response = await wrapFetchWithPayment(fetch, client)(`${merchant}/goods`)
      expect(await response.text()).toBe('goods')
      expect(await earned()).toBe(PRICE)

      const id = paymentIdOf(response) as Hex
      await disputePayment(chain, signer, { facilitator: url, id, reason: 'stale' })
      expect(await outcomeOf(fetch(`${url}/receipt/${id}`))).toMatchObject([
        200,
        { status: 'settled', payer: address, dispute: { by: address } },
      ])
    },
  )

  it('pays in version 1, and is answered in it', async () => {
    const { url, local, payee, feePayer, earned } = await newShop(net[name])
    const { client, address: payer } = await newBuyer(name)
    const network = V1_NAMES[name]
    // The packages' types describe only version 2.
    const offer = {
      scheme: 'exact',
      network,
      maxAmountRequired: `${PRICE}`,
      resource: `${url}/goods`,
      description: 'goods',
      mimeType: 'text/plain',
      payTo: payee,
      maxTimeoutSeconds: 60,
      asset: local.usdc.address,
      extra: name === 'evm' ? USDC_DOMAIN : { feePayer: feePayer.address },
    } as unknown as PaymentRequirements
    const challenge = { x402Version: 1, accepts: [offer] } as PaymentRequired
    const payment = await client.createPaymentPayload(challenge)
    const facilitator = new HTTPFacilitatorClient({ url })

    expect(await facilitator.verify(payment, offer)).toMatchObject({ isValid: true, payer })
    expect(await facilitator.settle(payment, offer)).toMatchObject({ success: true, network })
    expect(await facilitator.settle(payment, offer)).toMatchObject({
      errorReason: 'duplicate_settlement',
      network,
    })
    expect(await earned()).toBe(PRICE)
  })
})
