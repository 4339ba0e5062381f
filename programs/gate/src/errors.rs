use anchor_lang::prelude::*;

/// Values below 100 are deny reasons, with the same numbers on every chain.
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
}
