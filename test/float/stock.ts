import { json } from 'node:stream/consumers'
import { createKeyPairSignerFromPrivateKeyBytes } from '@solana/kit'
import { x402Facilitator } from '@x402/core/facilitator'
import { HTTPFacilitatorClient } from '@x402/core/http'
import type { Network, VerifyRequest } from '@x402/core/types'
import { toFacilitatorEvmSigner } from '@x402/evm'
import { ExactEvmScheme as EvmFacilitator } from '@x402/evm/exact/facilitator'
import { ExactEvmScheme } from '@x402/evm/exact/server'
import { paymentMiddleware, x402ResourceServer } from '@x402/express'
import { toFacilitatorSvmSigner } from '@x402/svm'
import { ExactSvmScheme as SvmFacilitator } from '@x402/svm/exact/facilitator'
import { ExactSvmScheme } from '@x402/svm/exact/server'
import express from 'express'
import { createWalletClient, http, nonceManager, publicActions, toHex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { foundry } from 'viem/chains'
import { serve } from '../support/http.js'
import { newKey } from '../support/localnet.js'
import type { Scene } from '../support/scene.js'

export const USDC_DOMAIN = { name: 'USD Coin', version: '2' }

async function stockScheme({ local, chain }: Scene, smartWallet: boolean) {
  const { secret } = await newKey(local, { gas: true })
  if (chain.network.startsWith('solana')) {
    const signer = toFacilitatorSvmSigner(await createKeyPairSignerFromPrivateKeyBytes(secret), {
      defaultRpcUrl: local.url,
    })
    const options = {
      enableSmartWalletVerification: true,
      smartWalletAllowedPrograms: [chain.gate],
    }
    return new SvmFacilitator(signer, undefined, smartWallet ? options : undefined)
  }
  const account = privateKeyToAccount(toHex(secret), { nonceManager })
  const client = createWalletClient({
    account,
    chain: foundry,
    transport: http(local.url),
    pollingInterval: 20,
  }).extend(publicActions)
  return new EvmFacilitator(
    toFacilitatorEvmSigner({ ...client, address: account.address } as never),
  )
}

/** `@x402/evm` or `@x402/svm` as published, behind the three routes. @returns Its URL. */
export async function startStockFacilitator(
  scene: Scene,
  { smartWallet = false } = {},
): Promise<string> {
  const facilitator = new x402Facilitator().register(
    scene.chain.network as Network,
    await stockScheme(scene, smartWallet),
  )
  return serve(async (request, response) => {
    const answer = async () => {
      if (request.url === '/supported') return facilitator.getSupported()
      const { paymentPayload, paymentRequirements } = (await json(request)) as VerifyRequest
      return facilitator[request.url === '/verify' ? 'verify' : 'settle'](
        paymentPayload,
        paymentRequirements,
      )
    }
    response.setHeader('content-type', 'application/json').end(JSON.stringify(await answer()))
  })
}

/** `@x402/express` as published, which has never heard of Grantgate unless `extra` says so. */
export async function startStrangerMerchant(
  { chain, local, payee }: Scene,
  facilitatorUrl: string,
  amount: bigint,
  extra: Record<string, string> = USDC_DOMAIN,
): Promise<string> {
  const server = new x402ResourceServer(new HTTPFacilitatorClient({ url: facilitatorUrl }))
    .register('eip155:*', new ExactEvmScheme())
    .register('solana:*', new ExactSvmScheme())
  const price = { asset: local.usdc.address, amount: `${amount}`, extra }
  const accepts = { scheme: 'exact', network: chain.network as Network, payTo: payee, price }
  return serve(
    express()
      .use(paymentMiddleware({ 'GET /': { accepts } }, server))
      .get('/', (_, response) => void response.send('goods')),
  )
}
