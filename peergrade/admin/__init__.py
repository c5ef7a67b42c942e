"""Django admin for every model. Changes go through the same workflow as the pages' do."""

from peergrade.admin import homeworks, people, records, reviews

__all__ = ["homeworks", "people", "records", "reviews"]
