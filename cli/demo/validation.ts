import { Agent } from '../../client/agent/agent.js'
import { closeRequest, requestValidation } from '../../client/attestor/actions.js'
import { Attestor } from '../../client/attestor/attestor.js'
import { DAY, formatTime } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
import { parsePolicy } from '../../client/policy/parse.js'
import { buy, denial, type Story } from './steps.js'

const CAPABILITY = 'kyc.tier-1.v1'

/** From a payment that asks for validation to one that a revoked attestation denies. */
export const validationStory: Story = async (net, { chain, keys }, policyText, tell) => {
  const now = await chain.now()
  const attestor = new Attestor(chain, keys.attestor.signer)
  await attestor.register('urn:grantgate:localnet-attestor')
  await attestor.registerNamespace(CAPABILITY)
  const grant = await new Owner(chain, keys.owner.signer).create(parsePolicy(policyText, { now }))
  const agent = new Agent(chain, keys.agent.signer, grant)
  const weather = (): ReturnType<typeof buy> => buy(agent, `${net.merchantUrl}/weather`)
  const about = { subject: keys.merchant.address, capability: CAPABILITY }

  await tell('Nobody has vouched for the merchant, so /weather asks for validation', () =>
    denial('RequireValidation', weather()),
  )
  await requestValidation(chain, keys.merchant.signer, { ...about, deadline: now + 7 * DAY })
  await tell('The merchant requests it, and the attestor responds', async () => {
    const [request] = await attestor.requests([CAPABILITY])
    if (!request) throw new Error('the attestor sees no request')
    const expiresAt = now + 90 * DAY
    await attestor.respond(request, { expiresAt })
    await closeRequest(chain, keys.merchant.signer, about)
    return `${request.subject} has ${CAPABILITY} until ${formatTime(expiresAt)}`
  })
  await tell('Now the agent buys /weather', async () => {
    const { receipt, text } = await weather()
    if (receipt.attestor !== attestor.address)
      throw new Error('the receipt does not name the attestor')
    return `${text}, on the word of ${receipt.attestor}`
  })
  await attestor.revoke(about, 'The licence has lapsed')
  await tell('The attestor revokes, and /weather is denied', () =>
    denial('AttestationRevoked', weather()),
  )
}
