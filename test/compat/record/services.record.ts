import { join } from 'node:path'
import { test } from 'vitest'
import { formatGrantFile } from '../../../client/index.js'
import { createSession, publicJwk } from '../../../client/mpcp/index.js'
import { openSpendStorage } from '../../../facilitators/storage/spend.js'
import { connect } from '../../../services/agentdoor/index.js'
import { GatewayClient } from '../../../services/gateway/index.js'
import { Deliveries, deliveryOf } from '../../../services/mcp/deliveries.js'
import { seal } from '../../../services/ramp/exchange/sealed.js'
import { privateKeyOf } from '../../../services/ramp/protocol/keys.js'
import { webhook } from '../../../services/sentinel/webhook.js'
import { newStranger, startDoor } from '../../agentdoor/support.js'
import { inDays, KEYS, startAuthority } from '../../authority/support.js'
import { API_KEY, newGateway } from '../../gateway/support.js'
import { newFleet } from '../../mpcp/fleet.js'
import {
  article,
  intercepting,
  lost,
  newClient,
  newSite,
  optionsFor,
  SECRET,
  sell,
} from '../../ramp/support.js'
import { newSentinelScene } from '../../sentinel/support.js'
import { newFolder } from '../../support/folder.js'
import { serve } from '../../support/http.js'
import { useLocalnet } from '../../support/localnet.js'
import { PRICE } from '../../support/merchants.js'
import { newScene } from '../../support/scene.js'
import { isMissing, keep, keepDatabase, keepFolder, merchantMode } from '../fixtures.js'

const net = useLocalnet()

function record(name: string, fill: (database: string) => Promise<object>): void {
  test.skipIf(!isMissing(`databases/${name}.sql`))(name, async () => {
    const database = join(newFolder(), 'db')
    await keepDatabase(name, database, await fill(database))
  })
}

record('authority', async (database) => {
  const { url, ok, issue, admin } = await startAuthority({ database })
  const { grantId, policyHash } = await issue().then((reply) => reply.grant ?? reply)
  await ok('POST /revoke', { grantId })
  await ok('POST /trust-bundles', {
    bundleId: 'depot',
    category: 'parking',
    approvedIssuers: [url, 'car:7'],
    issuers: [{ issuer: 'car:7', keys: [publicJwk(KEYS.sba.publicKeyPem, 'sba-1')] }],
    expiresAt: inDays(1),
  })
  const paths = [
    `/grants/${grantId}`,
    `/revoke?grantId=${grantId}`,
    `/policies/${policyHash}`,
    '/trust-bundles',
    '/admin/keys',
    '/admin/signing-keys',
    '/admin/audit',
  ]
  const options = {
    url,
    signingKeys: [{ kid: 'grant-1', privateKey: KEYS.grant.privateKeyPem }],
    rootKey: { kid: 'root-1', privateKey: KEYS.root.privateKeyPem },
  }
  return { url, options, asked: paths.map((path) => ({ path, bearer: admin.key })) }
})

record('gateway', async (database) => {
  const merchant = merchantMode(net)
  const signingKey = Buffer.alloc(32, 2)
  const scene = await newGateway(net.solana, { database, merchant, signingKey })
  const session = await scene.open()
  await (await session.fetch(scene.merchant.url)).text()
  const [bearer] = merchant.apiKeys
  const seller = new GatewayClient({ gatewayUrl: scene.gatewayUrl, apiKey: bearer })
  const charge = await seller.createCharge({ amount: '25', currency: 'USD' })
  await (await scene.grant()).fetch(charge.paymentUrl)
  return {
    url: scene.gatewayUrl,
    grant: JSON.parse(formatGrantFile(scene.file)),
    agent: scene.keys.agent.secret.toString('hex'),
    asked: [
      { path: '/sessions', bearer: API_KEY },
      { path: `/sessions/${session.id}/receipts`, bearer: session.token },
      { path: `/charge/${charge.chargeId}/verify`, bearer },
    ],
  }
})

record('agentdoor', async (database) => {
  const { url } = await startDoor({ database })
  const folder = newFolder()
  const files = {
    keyPath: join(folder, 'keys.json'),
    credentialsPath: join(folder, 'credentials.json'),
  }
  await (await connect(url, files)).get('/read')
  keepFolder('agentdoor', folder)
  const { api_key } = await newStranger(url).enrol()
  await newStranger(url).register()
  return { url, asked: [{ path: '/read', bearer: api_key }] }
})

record('mpcp-spend', async (database) => {
  const fleet = newFleet()
  const storage = await openSpendStorage(database)
  const grant = fleet.grant()
  const options = {
    actorId: 'van',
    signingKey: fleet.agent.privateKey,
    ceiling: { amount: '5000', currency: 'USD' },
  }
  const session = await createSession(grant, { ...options, storage })
  await session.createSba({ amount: '1200' })
  const remaining = await session.remaining()
  await storage.close()
  return { grant, options, remaining }
})

record('ramp', async (database) => {
  const [scene, site] = [await newScene(net.solana), await newSite()]
  const goods = [article('a', { rate: '0.07' }), article('b', { rate: '0.05' })]
  const accepts = [{ network: scene.chain.network, payTo: scene.payee }]
  const market = await sell(site, goods, {
    database,
    accepts,
    facilitator: { url: net.facilitatorUrl },
  })
  await market.call('RequestDomainVerification', { domain: site.domain })

  // One report is still owed, and one order has yet to get its content.
  const stateFolder = newFolder()
  const client = newClient({
    agent: await scene.grant(),
    stateFolder,
    budget: { maxPerPeriod: '5' },
    http: { fetch: intercepting('ReportUsage', lost) },
  })
  const { transactionId, billingId } = await client.fetch(site.of('a'))
  site.pages['/premium/b'] = 503
  await client.fetch(site.of('b')).catch(() => {})
  await client.close()
  keepFolder('ramp-client', stateFolder)

  const { catalogue, signingKey } = optionsFor(site, goods)
  keep('ramp-catalogue.json', catalogue)
  keep('ramp-secret.jwe', await seal(SECRET, privateKeyOf(signingKey), 'news.example'))
  const report = {
    id: 'report-1',
    transaction_id: transactionId,
    billing_id: billingId,
    timestamp: new Date().toISOString(),
    usage: { consumed_quantity: 100 },
  }
  return { report, reported: await market.call('ReportUsage', report) }
})

record('sentinel', async (database) => {
  const scene = await newSentinelScene(net, 'solana')
  const url = await serve((_, response) => response.writeHead(503).end())
  const webhooks = [webhook(url, `whsec_${btoa('w'.repeat(32))}`)]
  const sentinel = await scene.start([], { database, webhooks })
  const agent = await scene.guarded()
  await sentinel.next()
  await scene.pay(agent, PRICE)
  await sentinel.next()
  return { owner: scene.keys.owner.address, grant: agent.grant.id, payee: scene.payee }
})

test.skipIf(!isMissing('mcp-deliveries'))('what the MCP server has bought', async () => {
  const agent = await (await newScene(net.solana)).grant()
  const purchase = await agent.purchase(`${net.merchantUrl}/weather`)
  const folder = newFolder()
  await new Deliveries(folder).put(purchase.payment.reference, await deliveryOf(purchase))
  keepFolder('mcp-deliveries', folder)
})
