// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice What each rater has recorded of each payee. Nobody else can touch a rater's records.
interface IReputation {
    struct Record {
        /// Also the index that the next payment gets.
        uint64 payments;
        uint64 feedbacks;
        uint64 scoreSum;
        uint64 disputes;
    }

    /// @param index By which feedback and a dispute name the payment.
    event PaymentRecorded(
        address indexed rater, address indexed payee, uint256 index, address grant, bytes32 ref
    );
    event FeedbackGiven(address indexed rater, address indexed payee, uint256 index, uint8 score);
    event Disputed(address indexed rater, address indexed payee, uint256 index, bytes32 reasonHash);

    error NoSuchPayment();
    error InvalidScore();
    error AlreadyRated();
    error AlreadyDisputed();

    /// @notice Only the gate calls this, for a payment that it has just settled: see `IGate.payWith`.
    function recordPayment(address rater, address payee, address grant, bytes32 ref) external;

    /// @notice The caller scores a payment that it recorded from 0 to 100, once.
    function giveFeedback(address payee, uint256 index, uint8 score) external;

    /// @notice The caller disputes a payment that it recorded, once. No tokens move.
    function dispute(address payee, uint256 index, bytes32 reasonHash) external;

    function recordOf(address rater, address payee) external view returns (Record memory);

    /// @return rated Whether the rater has recorded any payment to the payee.
    /// @return tier From 0 to 4.
    function tierOf(address rater, address payee) external view returns (bool rated, uint8 tier);
}
