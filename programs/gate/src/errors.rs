use anchor_lang::prelude::*;

/// Values below 100 are decisions, with the same numbers on every chain.
#[error_code]
pub enum GateError {
    #[msg("the grant is paused")]
    KillSwitchEngaged = 1,
    #[msg("the payment is over the largest that the grant allows")]
    SpendingPerTxExceeded = 2,
    #[msg("the payment would pass the daily limit")]
    SpendingDailyExceeded = 3,
    #[msg("the payment would pass the weekly limit")]
    SpendingWeeklyExceeded = 4,
    #[msg("the payment would pass a window's amount")]
    VelocityWindowExceeded = 5,
    #[msg("the payee's tier is below the grant's minimum")]
    CounterpartyTierBelowMin = 6,
    #[msg("the attestation is about another payee or capability, or by another attestor")]
    AttestationMissing = 11,
    #[msg("the payee's attestation has expired")]
    AttestationExpired = 12,
    #[msg("the payee's attestation is revoked")]
    AttestationRevoked = 13,
    #[msg("the grant does not accept the attestor")]
    AttestationAttestorRejected = 14,
    #[msg("the grant's rater has no record of the payee")]
    UnratedTreatmentDeny = 15,
    #[msg("the grant is revoked")]
    GrantRevoked = 16,
    #[msg("the grant has not started")]
    GrantNotStarted = 17,
    #[msg("the grant has expired")]
    GrantExpired = 18,
    #[msg("the amount is zero")]
    ZeroAmount = 19,
    #[msg("the payee is the owner, the grant or the zero address")]
    InvalidPayee = 20,
    #[msg("the payee is not on the grant's list")]
    PayeeNotListed = 21,
    #[msg("the payment would pass the budget")]
    BudgetExceeded = 22,
    #[msg("the payment would pass a window's count")]
    CountLimitExceeded = 23,
    #[msg("the owner's approval of the gate does not cover the payment")]
    ApprovalMissing = 24,
    #[msg("the owner's balance does not cover the payment")]
    InsufficientFunds = 25,
    #[msg("the payee has no account for this token")]
    PayeeAccountMissing = 26,
    #[msg("the token refused the transfer")]
    TransferFailed = 27,
    #[msg("the payee would not receive exactly the amount")]
    PayeeUnderpaid = 28,
    #[msg("the reputation is missing, or is not the payee's with the grant's rater")]
    ReputationMismatch = 29,
    #[msg("the draw would fill the agent's account past the float")]
    FloatExceeded = 30,
    #[msg("the payee needs an attestation of the grant's capability")]
    RequireValidation = 99,

    #[msg("the terms are malformed or have already ended")]
    InvalidTerms = 100,
    #[msg("the terms ask for a condition that this gate cannot enforce")]
    UnsupportedTerms = 101,
    #[msg("the signer has no such power over this grant")]
    NotAuthorized = 102,
    #[msg("the grant is already revoked")]
    AlreadyRevoked = 103,
    #[msg("an account is not the one that belongs to the grant")]
    WrongAccount = 104,
    #[msg("the mint is not an SPL Token or Token-2022 mint")]
    NotAToken = 105,
    #[msg("the owner's token account has another delegate")]
    OtherDelegate = 106,
    #[msg("the grant is neither revoked nor expired")]
    StillAlive = 107,
    #[msg("there is no such payment to record or rate")]
    NoSuchPayment = 108,
    #[msg("a score is from 0 to 100")]
    InvalidScore = 109,
    #[msg("the payment already has its feedback")]
    AlreadyRated = 110,
    #[msg("the payment is already disputed")]
    AlreadyDisputed = 111,
}
