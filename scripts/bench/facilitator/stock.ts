import { createKeyPairSignerFromPrivateKeyBytes } from '@solana/kit'
import { x402Facilitator } from '@x402/core/facilitator'
import type { Network, PaymentPayload, PaymentRequirements } from '@x402/core/types'
import { toFacilitatorEvmSigner } from '@x402/evm'
import { ExactEvmScheme } from '@x402/evm/exact/facilitator'
import { toFacilitatorSvmSigner } from '@x402/svm'
import { ExactSvmScheme } from '@x402/svm/exact/facilitator'
import type { FastifyInstance } from 'fastify'
import { createWalletClient, http, nonceManager, publicActions } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { foundry } from 'viem/chains'
import { fromHex } from '../../../client/core/bytes.js'
import type { Setup } from './server.js'

interface Route {
  Body: { paymentPayload: PaymentPayload; paymentRequirements: PaymentRequirements }
}

type StockClient = Parameters<typeof toFacilitatorEvmSigner>[0]

/** Without a nonce manager it would lose concurrent payments, and by default it polls every 4 s. */
function evmScheme({ node, secret }: Setup): ExactEvmScheme {
  const account = privateKeyToAccount(secret, { nonceManager })
  const client = createWalletClient({
    account,
    chain: foundry,
    transport: http(node),
    pollingInterval: 50,
  }).extend(publicActions)
  return new ExactEvmScheme(
    toFacilitatorEvmSigner({ ...client, address: account.address } as StockClient),
  )
}

async function solanaScheme({ node, secret }: Setup): Promise<ExactSvmScheme> {
  const signer = await createKeyPairSignerFromPrivateKeyBytes(fromHex(secret))
  return new ExactSvmScheme(toFacilitatorSvmSigner(signer, { defaultRpcUrl: node }))
}

/** The x402 packages' own facilitator. It keeps nothing on disk. */
export async function mountStock(app: FastifyInstance, setup: Setup): Promise<void> {
  const scheme = setup.family === 'evm' ? evmScheme(setup) : await solanaScheme(setup)
  const stock = new x402Facilitator().register(setup.network as Network, scheme)
  app.post<Route>('/verify', ({ body }) =>
    stock.verify(body.paymentPayload, body.paymentRequirements),
  )
  app.post<Route>('/settle', ({ body }) =>
    stock.settle(body.paymentPayload, body.paymentRequirements),
  )
}
