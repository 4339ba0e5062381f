/** What goes by each signer's role. */
export const ROLES = {
  grant: {
    domain: 'PolicyGrant',
    artifact: 'policyGrant',
    check: 'grant-signature',
    reason: 'invalid_policy_grant_signature',
    pin: 'grantKey',
    variables: 'MPCP_POLICY_GRANT_SIGNING',
  },
  sba: {
    domain: 'SBA',
    artifact: 'signedBudgetAuthorization',
    check: 'sba-signature',
    reason: 'invalid_signature',
    pin: 'sbaKey',
    variables: 'MPCP_SBA_SIGNING',
  },
  fpa: {
    domain: 'FPA',
    artifact: 'FleetPolicyAuthorization',
    check: 'fpa-signature',
    reason: 'invalid_fpa_signature',
    pin: 'fpaKey',
    variables: 'MPCP_FPA_SIGNING',
  },
} as const
