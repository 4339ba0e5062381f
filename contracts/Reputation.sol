// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBitmap} from "solady/utils/LibBitmap.sol";
import {NotAuthorized} from "./interfaces/Errors.sol";
import {IReputation} from "./interfaces/IReputation.sol";

/// @notice See `IReputation`.
contract Reputation is IReputation {
    using LibBitmap for LibBitmap.Bitmap;

    struct Pair {
        Record record;
        LibBitmap.Bitmap rated;
        LibBitmap.Bitmap disputed;
    }

    uint256 private constant MAX_SCORE = 100;

    address public immutable GATE = msg.sender;

    mapping(address rater => mapping(address payee => Pair)) private _pairs;

    /// @inheritdoc IReputation
    function recordPayment(address rater, address payee, address grant, bytes32 ref) external {
        require(msg.sender == GATE, NotAuthorized(msg.sender));
        emit PaymentRecorded(rater, payee, _pairs[rater][payee].record.payments++, grant, ref);
    }

    /// @inheritdoc IReputation
    function giveFeedback(address payee, uint256 index, uint8 score) external {
        require(score <= MAX_SCORE, InvalidScore());
        Pair storage pair = _pairWith(payee, index);
        require(pair.rated.toggle(index), AlreadyRated());

        ++pair.record.feedbacks;
        pair.record.scoreSum += score;
        emit FeedbackGiven(msg.sender, payee, index, score);
    }

    /// @inheritdoc IReputation
    function dispute(address payee, uint256 index, bytes32 reasonHash) external {
        Pair storage pair = _pairWith(payee, index);
        require(pair.disputed.toggle(index), AlreadyDisputed());

        ++pair.record.disputes;
        emit Disputed(msg.sender, payee, index, reasonHash);
    }

    /// @inheritdoc IReputation
    function recordOf(address rater, address payee) external view returns (Record memory) {
        return _pairs[rater][payee].record;
    }

    /// @inheritdoc IReputation
    function tierOf(address rater, address payee) external view returns (bool rated, uint8 tier) {
        Record memory record = _pairs[rater][payee].record;
        if (_reaches(record, 250, 2, 90)) return (true, 4);
        if (_reaches(record, 50, 5, 75)) return (true, 3);
        if (_reaches(record, 10, 10, 60)) return (true, 2);
        if (_reaches(record, 1, 20, 40)) return (true, 1);
        return (record.payments != 0, 0);
    }

    function _pairWith(address payee, uint256 index) private view returns (Pair storage pair) {
        pair = _pairs[msg.sender][payee];
        require(index < pair.record.payments, NoSuchPayment());
    }

    /// @param disputes The most in 100 payments.
    /// @param score The lowest mean.
    function _reaches(Record memory record, uint256 payments, uint256 disputes, uint256 score)
        private
        pure
        returns (bool)
    {
        return record.payments >= payments
            && uint256(record.disputes) * 100 <= record.payments * disputes
            && record.scoreSum >= record.feedbacks * score;
    }
}
