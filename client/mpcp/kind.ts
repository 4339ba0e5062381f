// MPCP's files, as `grantgate verify` reads them.

import type { Kind } from '../audit/kind.js'
import { type Report, reportOf } from '../audit/report.js'
import { isJsonObject, type JsonObject } from '../core/canonical.js'
import { InputError, quote } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import { parseTrustBundle } from './bundle.js'
import { Findings } from './findings.js'
import { goOnline, type OnlineOptions } from './online.js'
import { Trust } from './trust.js'
import {
  verifyFleetPolicyAuthorization,
  verifyPolicyGrant,
  verifySettlement,
  verifySignedBudgetAuthorization,
} from './verify.js'

type Shape = 'chain' | 'grant' | 'sba' | 'fpa' | 'trust bundle'

export interface MpcpKindOptions extends OnlineOptions {
  /** Resolve keys and ask the revocation endpoint. */
  readonly online?: boolean
}

function shapeOf(file: JsonObject): Shape {
  if (file.policyGrant || file.sba || file.signedBudgetAuthorization) return 'chain'
  if (isJsonObject(file.authorization)) return file.authorization.fleetPolicyId ? 'fpa' : 'sba'
  if (file.bundleId && file.issuers) return 'trust bundle'
  if (isJsonObject(file.grant) || (file.grantId && file.allowedRails)) return 'grant'
  throw new InputError(
    'the file has no Grantgate format, and is no MPCP bundle, context object or artifact',
  )
}

function named(what: string, ...ids: unknown[]): string {
  const id = ids.find((each) => typeof each === 'string')
  return id ? `${what} ${quote(id)}` : what
}

function member(value: unknown, name: string): unknown {
  return isJsonObject(value) ? value[name] : undefined
}

async function reportOn(file: JsonObject, given: MpcpKindOptions): Promise<Report> {
  const shape = shapeOf(file)
  if (shape === 'trust bundle') {
    const findings = new Findings()
    new Trust(given, findings).reportBundles(true)
    return reportOf('MPCP trust bundle', named('bundle', file.bundleId), findings.checks)
  }
  const names = { grant: 'policyGrant', sba: 'sba', fpa: 'fleetPolicyAuthorization' }
  const context: JsonObject = shape === 'chain' ? file : { [names[shape]]: file }
  const options = given.online ? await goOnline(context, given) : given
  const { policyGrant, sba = context.signedBudgetAuthorization } = context
  if (shape === 'fpa') {
    const { checks } = verifyFleetPolicyAuthorization(file, options)
    const summary = named('fleet', member(file.authorization, 'fleetId'))
    return reportOf('MPCP fleet authorization', summary, checks)
  }
  if (shape === 'grant') {
    const summary = named('grant', file.grantId, member(file.grant, 'grantId'))
    return reportOf('MPCP grant', summary, verifyPolicyGrant(policyGrant, options).checks)
  }
  const summary = named('under grant', member(member(sba, 'authorization'), 'grantId'))
  if (shape === 'sba') {
    const { checks } = verifySignedBudgetAuthorization(sba, options)
    return reportOf('MPCP SBA', `a budget ${summary}, without that grant`, checks)
  }
  return reportOf('MPCP bundle', `a payment ${summary}`, verifySettlement(context, options).checks)
}

/** A context object's own bundles count only under a root key, and if the verifier has none. */
function bundlesFor(file: JsonObject, trust: MpcpKindOptions): readonly unknown[] | undefined {
  if (shapeOf(file) === 'trust bundle') return [file]
  const own = trust.rootKey && Array.isArray(file.trustBundles) ? file.trustBundles : undefined
  return trust.trustBundles ?? own
}

/** @param trust The verifier's own keys and bundles. */
export function mpcpFiles(trust: MpcpKindOptions): Kind {
  return {
    format: 'mpcp',
    questions(file) {
      const bundles = bundlesFor(file, trust) ?? []
      if (!trust.publisher) return []
      const { network, address } = trust.publisher
      const publisher = canonicalAddress(network, address)
      const ids = new Set(bundles.map((bundle) => parseTrustBundle(bundle).bundleId))
      return [{ network, bundleRoots: [...ids].map((bundleId) => ({ publisher, bundleId })) }]
    },
    verify: (file, { now, checkpoint }) =>
      reportOn(file, { ...trust, trustBundles: bundlesFor(file, trust), now, checkpoint }),
  }
}
